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

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Back-off must be from -60 to 60 dB.' and (-60 <= backoff_db <= 60) }
- ${ 'Smoothness must be from 0.5 to 100.' and (0.5 <= smoothness <= 100) }
- ${ 'Input power must be above 0.' and (input_power > 0) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.power_amplifier(backoff_db=${backoff_db}, smoothness=${smoothness}, input_power=${input_power})
    callbacks:
    - attempt('set_backoff_db', ${backoff_db})
    - attempt('set_smoothness', ${smoothness})
    - attempt('set_input_power', ${input_power})

documentation: |-
    Simulates a solid-state amplifier with the Rapp model. Its gain is 1 for small signals. Interpolate the signal first, or the distortion aliases back into the band.

    Back-off: The input's mean power lies this many dB below saturation.
    Smoothness: This is the Rapp model's p. A higher value is closer to a hard limiter.
    Input power: The mean power of the input, which the block does not measure. After the OFDMIM Modulator it is config.num_active / config.fft_len.

    All three settings can change while running.

file_format: 1
