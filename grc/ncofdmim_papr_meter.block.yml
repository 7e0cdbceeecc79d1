id: ncofdmim_papr_meter
label: PAPR Meter
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: oversampling
    label: Oversampling
    dtype: int
    default: 4
-   id: window
    label: CCDF window
    dtype: int
    default: 10000

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ config.num_carriers }

outputs:
-   domain: stream
    dtype: float
    label: papr
-   domain: stream
    dtype: float
    label: ccdf
    vlen: 128
    optional: true

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Oversampling must be from 1 to 64.' and (1 <= oversampling <= 64) }
- ${ 'CCDF window must be from 1 to 1000000.' and (1 <= window <= 1000000) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.papr_meter(${config}, oversampling=${oversampling}, window=${window})
    callbacks:
    - attempt('set_oversampling', ${oversampling})
    - attempt('set_window', ${window})

documentation: |-
    Measures the peak-to-average power ratio (PAPR) of each symbol.

    The output papr is in dB. It is NaN for a symbol that is all zero or not finite. Connect it to a Null Sink if you want only the CCDF.

    The output ccdf gives the fraction of recent symbols whose PAPR exceeds 0, 0.125, ... 15.875 dB. In a QT GUI Vector Sink, set the size to 128, the x start to 0 and the x step to 0.125. Put a Log10 block before the sink to see the tail.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Oversampling: The block looks for peaks on this many points per sample. Too few points miss peaks.
    CCDF window: The number of recent symbols that the CCDF covers.

    Config cannot change while running. Every other setting can.

file_format: 1
