id: ncofdmim_index_mapper
label: Index Mapper
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: packed
    label: Input
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Bits, Packed bytes]

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ config.num_carriers }

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.index_mapper(${config}, packed=${packed})

documentation: |-
    Performs the index modulation: the subcarriers are grouped into clusters, and the input bits choose which K subcarriers of each cluster are on. The Config sets K, which is 3 of 16 by default. Every config.bits_per_symbol bits give one vector, with a 0 or a 1 for each subcarrier. When a finite input ends, zeros fill up its last symbol.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Input: Each byte holds either one bit, or eight bits with the most significant first. With one bit per byte, any value other than 0 or 1 stops the block with an error.

    Config and Input cannot change while running.

file_format: 1
