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
    Measures each symbol's peak-to-average power ratio.

    papr: in dB; NaN for a symbol that is all zero or not finite. Give it a Null Sink if you want only the CCDF.
    ccdf: the share of recent symbols above 0, 0.125, ... 15.875 dB. For a QT GUI Vector Sink, set size 128, x start 0 and x step 0.125. A Log10 block before it shows the tail.

    Config: the id of an NCOFDMIM Config variable, or an expression. Both ends of a link need the same one.
    Oversampling: points for each sample. A coarse grid hides peaks.
    CCDF window: how many recent symbols count.

    Config cannot change while running. Every other setting can.

file_format: 1
