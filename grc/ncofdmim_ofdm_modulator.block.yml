id: ncofdmim_ofdm_modulator
label: OFDMIM Modulator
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
    vlen: ${ config.num_carriers }

outputs:
-   domain: stream
    dtype: complex

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.ofdm_modulator(${config})

documentation: |-
    Takes the inverse FFT of each vector and adds the cyclic prefix, which gives config.symbol_len samples. The output's mean power is config.num_active / config.fft_len, and its peaks may exceed 1.0.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.

    Config cannot change while running.

file_format: 1
