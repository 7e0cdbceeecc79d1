id: ncofdmim_frame_builder
label: Frame Builder
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: symbols
    label: Symbols
    dtype: int
    default: 48
-   id: peak
    label: Peak
    dtype: real
    default: 0.8

inputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: async_msgs
    optional: true

outputs:
-   domain: stream
    dtype: complex

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Symbols must be from 1 to 4095.' and (1 <= symbols <= 4095) }
- ${ 'Peak must be above 0, and at most 1.' and (0 < peak <= 1) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.frame_builder(${config}, symbols=${symbols}, peak=${peak})
    callbacks:
    - attempt('set_peak', ${peak})

documentation: |-
    Goes between the OFDMIM Modulator and a radio. It puts a preamble and a numbered header before each run of symbols, so that Frame Sync can find them, fades their edges, and scales each burst to the peak. When a finite input ends, a shorter frame takes what is left. The input's tags stop here.

    For a USRP Sink, set its TSB tag name to packet_len. Connect the sink's async_msgs port to ours to count underruns.

    Config: the id of an NCOFDMIM Config variable, or an expression. Both ends of a link need the same one.
    Symbols: in a frame. More waste less time on preambles; fewer lose less with a missed frame. The receiver reads it from the header.
    Peak: the magnitude of each burst's largest sample. A lower PAPR gives more mean power under it.

    Config and Symbols cannot change while running. Every other setting can.

file_format: 1
