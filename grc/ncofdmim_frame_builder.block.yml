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

asserts:
- ${ isinstance(config, ncofdmim.Config) }
- ${ 1 <= symbols <= 4095 }
- ${ 0 < peak <= 1 }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.frame_builder(${config}, symbols=${symbols}, peak=${peak})
    callbacks:
    - set_peak(${peak})

documentation: |-
    Goes between the OFDM-IM Modulator and a radio. It puts a preamble and a numbered header before each run of symbols, so that Frame Sync can find them, fades their edges, and scales each burst to the peak. When a finite input ends, a shorter frame takes what is left. The input's tags stop here.

    For a USRP Sink, set its TSB tag name to packet_len. Connect the sink's async_msgs port to ours to count underruns.

    Config: the id of an NC-OFDM-IM Config variable, or an expression. Both ends of a link need the same one.
    Symbols: in a frame. More waste less time on preambles; fewer lose less with a missed frame. The receiver reads it from the header.
    Peak: the magnitude of each burst's largest sample. A lower PAPR gives more mean power under it.

file_format: 1
