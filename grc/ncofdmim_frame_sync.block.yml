id: ncofdmim_frame_sync
label: Frame Sync
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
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

outputs:
-   domain: stream
    dtype: complex

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Sample rate must be above 0, or None.' and (sample_rate is None or sample_rate > 0) }
- ${ 'Give the Sample rate, because an offset or a Link rate needs it.' and (sample_rate is not None or (link_rate is None and not freq_offset)) }
- ${ 'Sample rate may be at most 25,000 times the Link rate, so decimate first.' and (None in (sample_rate, link_rate) or 0 < sample_rate <= 25000 * link_rate) }
- ${ 'The offset must lie within half of the Sample rate.' and (sample_rate is None or abs(freq_offset) <= sample_rate / 2) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.frame_sync(
            ${config},
            sample_rate=${sample_rate},
            link_rate=${link_rate},
            freq_offset=${freq_offset},
            swap_iq=${swap_iq})
    callbacks:
    - set_front_end(${sample_rate}, ${link_rate}, ${freq_offset}, ${swap_iq})

documentation: |-
    Put this block between a radio and the OFDMIM Demodulator. It finds the Frame Builder's bursts, whatever their level and start. It corrects frequency offsets of up to 62 kHz at 1 MS/s (16 subcarrier spacings), and gives out the symbols at the modulator's level. Nothing comes out while no frame arrives.

    The first sample of each frame has the tags frame (its number), snr_db, cfo (the frequency offset in subcarrier spacings) and offset (the burst's position in the input). Missed frames are replaced by zeros, up to 2^24 samples in a row, so that later bits keep their place. The tag missed counts them. If the transmitter restarts, the block follows it.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Sample rate: The input's sample rate in Hz. Link rate and Signal's offset need it.
    Link rate: The transmitter's sample rate in Hz, if it differs from the input's. The block then resamples. The input may have any rate that holds the signal, up to 25,000 times the link rate.
    Signal's offset: The centre of the signal in the input, in Hz. To avoid a radio's DC spike, tune the radio below the signal and give the difference here.
    Swap I and Q: Choose Yes for a source whose spectrum is mirrored.

    You can change the last four settings while the flowgraph runs. A change drops the frames in progress. If a value cannot work, the block logs a warning and keeps the old one.

    Config cannot change while running.

file_format: 1
