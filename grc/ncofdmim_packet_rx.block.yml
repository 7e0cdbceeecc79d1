id: ncofdmim_packet_rx
label: Packet Receiver
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: antennas
    label: Antennas
    dtype: int
    default: 1
    hide: ${ 'part' if antennas == 1 else 'none' }
-   id: modes
    label: Modes
    dtype: raw
    default: None
    hide: ${ 'part' if modes is None else 'none' }
-   id: sample_rate
    label: Sample rate
    dtype: raw
    default: None
    hide: ${ 'part' if sample_rate is None else 'none' }
-   id: link_rate
    label: Link rate
    dtype: raw
    default: None
    hide: ${ 'part' if link_rate is None else 'none' }
-   id: freq_offset
    label: Signal's offset
    dtype: real
    default: 0.0
    hide: ${ 'none' if freq_offset else 'part' }
-   id: swap_iq
    label: Swap I and Q
    dtype: bool
    default: 'False'
    hide: ${ 'none' if swap_iq else 'part' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ antennas }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: status
    optional: true

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Antennas must be from 1 to 16.' and (1 <= antennas <= 16) }
- ${ 'Modes must be None, or list some of ncofdmim.MODES.' and (modes is None or isinstance(modes, str) or set(modes) <= set(ncofdmim.MODES)) }
- ${ 'Sample rate must be above 0, or None.' and (sample_rate is None or sample_rate > 0) }
- ${ 'Give the Sample rate, because an offset or a Link rate needs it.' and (sample_rate is not None or (link_rate is None and not freq_offset)) }
- ${ 'Sample rate may be at most 25,000 times the Link rate, so decimate first.' and (None in (sample_rate, link_rate) or 0 < sample_rate <= 25000 * link_rate) }
- ${ 'The offset must lie within half of the Sample rate.' and (sample_rate is None or abs(freq_offset) <= sample_rate / 2) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.packet_rx(
            ${config},
            antennas=${antennas},
            modes=${modes},
            sample_rate=${sample_rate},
            link_rate=${link_rate},
            freq_offset=${freq_offset},
            swap_iq=${swap_iq})
    callbacks:
    - set_front_end(${sample_rate}, ${link_rate}, ${freq_offset}, ${swap_iq})

documentation: |-
    Finds and decodes the Packet Transmitter's bursts in raw samples of any level. It needs no AGC, threshold or channel estimate. It removes DC, adjacent channels, narrowband interference and impulse noise by itself. Only packets that pass their CRC-32 come out.

    Each PDU's metadata holds offset (the burst's first sample), snr_db, cfo (the frequency offset in subcarrier spacings), passes (the decoder's iterations) and level_db (in dBFS). It also holds mode, except in frame format 1, and rx_time if the input has such tags.

    The output status reports each frame that begins or fails, and the input level four times a second. Connect both outputs to a Link Monitor, which says how the link is doing and what to try. A Function Probe on stats gives a dictionary with seen, delivered, failed, overflows, snr_db, cfo, samples, preambles and unsupported.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Antennas: The number of inputs, for diversity. They must be sampled together. Their levels may differ, and a dead or jammed antenna costs little.
    Modes: None listens for every mode. A list such as ["fast", "normal"] saves CPU time. Frame format 1, which version 1.0 sends, is always received.
    Sample rate: The input's sample rate in Hz. Link rate and Signal's offset need it. With it, the Link Monitor shows frequencies in Hz. It overrides any rx_rate tags, which are wrong behind a resampler.
    Link rate: The transmitter's sample rate in Hz, if it differs from the input's. The block then resamples. The input may have any rate that holds the signal, up to 25,000 times the link rate.
    Signal's offset: The centre of the signal in the input, in Hz. To avoid a radio's DC spike, tune the radio below the signal and give the difference here.
    Swap I and Q: Choose Yes for a source whose spectrum is mirrored.

    You can change the last four settings while the flowgraph runs. A change drops the frames in progress. If a value cannot work, the block logs a warning and keeps the old one.

    Config, Antennas and Modes cannot change while running.

file_format: 1
