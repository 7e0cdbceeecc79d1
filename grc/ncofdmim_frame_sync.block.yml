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
- ${ 'Sample rate may be at most 250 times the Link rate, so decimate first.' and (None in (sample_rate, link_rate) or 0 < sample_rate <= 250 * link_rate) }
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
    Goes between a radio and the OFDMIM Demodulator. It finds the Frame Builder's bursts in samples of any level, start and frequency offset (to 16 subcarrier spacings), and gives back their symbols, aligned, tuned and at the modulator's level. Nothing comes out while no frame arrives.

    A frame's first sample has the tags frame (its number), snr_db, cfo (in subcarrier spacings) and offset (of its burst in the input). Missed frames become zeros, up to 2^24 samples in a row, so that bits keep their place; the tag missed counts them. A transmitter that restarts is followed.

    Config: the id of an NCOFDMIM Config variable, or an expression. Both ends of a link need the same one.
    Sample rate: of the input, in Hz. The next two need it.
    Link rate: the transmitter's sample rate in Hz, if that is another. The input may have any rate that holds the signal, up to 250 times this one.
    Signal's offset: where the signal lies in the input, in Hz. Tune aside to avoid a radio's DC spike, and give the difference here.
    Swap I and Q: for a source whose spectrum is mirrored.

    The last four can change while running, which ends the frames that are arriving. A value that cannot work gets a warning, and the old one stays.

    Config cannot change while running.

file_format: 1
