id: ncofdmim_ofdm_demodulator
label: OFDMIM Demodulator
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: advance
    label: Advance
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ config.num_carriers }

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Advance must lie within the cyclic prefix, or be None.' and (advance is None or 0 <= advance <= config.cp_len) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.ofdm_demodulator(${config}, advance=${advance})

documentation: |-
    Removes the cyclic prefix of each symbol and takes the FFT. The input must start at the beginning of a symbol, so put Frame Sync before this block if the samples come from a radio.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Advance: The FFT window starts this many samples before the end of the cyclic prefix. That tolerates a signal that comes early, as it does from the Channel Model. None means a quarter of the cyclic prefix.

    Config and Advance cannot change while running.

file_format: 1
