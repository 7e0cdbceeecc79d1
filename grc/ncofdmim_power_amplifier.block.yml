id: ncofdmim_power_amplifier
label: Power Amplifier
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: backoff_db
    label: Back-off (dB)
    dtype: real
    default: 6.0
-   id: smoothness
    label: Smoothness
    dtype: real
    default: 3.0
-   id: input_power
    label: Input power
    dtype: real
    default: 1.0

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ -60 <= backoff_db <= 60 }
- ${ 0.5 <= smoothness <= 100 }
- ${ input_power > 0 }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.power_amplifier(backoff_db=${backoff_db}, smoothness=${smoothness}, input_power=${input_power})
    callbacks:
    - set_backoff_db(${backoff_db})
    - set_smoothness(${smoothness})
    - set_input_power(${input_power})

documentation: |-
    A Rapp model of a solid-state amplifier, with a gain of 1 for small signals. Interpolate the signal first, or its distortion folds back into the band. All three settings can change while running.

    Back-off: how far the input's mean power lies below saturation.
    Smoothness: Rapp's p. Higher is closer to a hard limiter.
    Input power: the mean power of the input, which the block does not measure. After the OFDM-IM Modulator it is config.num_active / config.fft_len.

file_format: 1
