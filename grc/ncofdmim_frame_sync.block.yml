id: ncofdmim_frame_sync
label: Frame Sync
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ isinstance(config, ncofdmim.Config) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.frame_sync(${config})

documentation: |-
    Goes between a radio and the OFDM-IM Demodulator. It finds the Frame Builder's bursts in samples of any level, start and frequency offset (to 16 subcarrier spacings), and gives back their symbols, aligned, tuned and at the modulator's level. Nothing comes out while no frame arrives.

    A frame's first sample has the tags frame (its number), snr_db, cfo (in subcarrier spacings) and offset (of its burst in the input). Missed frames become zeros, up to 2^24 samples in a row, so that bits keep their place; the tag missed counts them. A transmitter that restarts is followed.

    Config: the id of an NC-OFDM-IM Config variable, or an expression. Both ends of a link need the same one.

file_format: 1
