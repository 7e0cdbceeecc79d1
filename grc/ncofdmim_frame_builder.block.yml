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
    Put this block between the OFDMIM Modulator and a radio. It groups the symbols into frames, and puts a preamble and a numbered header before each, so that Frame Sync can find them. When a finite input ends, the remaining symbols go in a shorter frame. The input's tags are not passed on.

    For a USRP Sink, set the sink's TSB tag name to packet_len. To count underruns, connect the sink's async_msgs port to this block's.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Symbols: The number of OFDM symbols in a frame. Longer frames spend less time on preambles, but more is lost when one is missed. The receiver reads this number from the header.
    Peak: Each burst is scaled so that its largest sample has this magnitude. A radio's full scale is 1.

    Config and Symbols cannot change while running. Every other setting can.

file_format: 1
