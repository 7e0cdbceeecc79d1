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
- ${ 'Sample rate may be at most 250 times the Link rate, so decimate first.' and (None in (sample_rate, link_rate) or 0 < sample_rate <= 250 * link_rate) }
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
    Finds and decodes the Packet Transmitter's bursts in raw samples of any level. It removes DC, neighbours, narrow interferers and clicks, and needs no gain control, threshold or channel estimate. Only packets that pass their CRC-32 come out.

    Each PDU's metadata holds offset (of the burst's first sample), snr_db, cfo (in subcarrier spacings), passes (of the decoder), level_db (in dBFS), mode (unless it is format 1), and rx_time if the stream has such tags.

    The output status tells of each frame that begins or fails, and of the input's level four times a second. Connect both outputs to a Link Monitor, which says how the link is doing and what to try.

    A Function Probe on stats gives a dictionary: seen, delivered, failed, overflows, snr_db, cfo, samples, preambles, unsupported.

    Config: the id of an NCOFDMIM Config variable, or an expression. Both ends of a link need the same one.
    Antennas: inputs that hear the same transmitter, sampled together. Their levels may differ, and a dead or jammed one costs little.
    Modes: None listens for all. A list such as ["fast", "normal"] saves time. Format 1 is always heard.
    Sample rate: of the input, in Hz. The next two need it, and with it the monitor shows frequencies in Hz. For rx_time it overrides the rx_rate tags, which are wrong behind a resampler.
    Link rate: the transmitter's sample rate in Hz, if that is another. The input may have any rate that holds the signal, up to 250 times this one.
    Signal's offset: where the signal lies in the input, in Hz. Tune aside to avoid a radio's DC spike, and give the difference here.
    Swap I and Q: for a source whose spectrum is mirrored.

    The last four can change while running, which ends the frames that are arriving. A value that cannot work gets a warning, and the old one stays.

    Config, Antennas and Modes cannot change while running.

file_format: 1
