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
    Lets the bits choose which K subcarriers of each cluster are on. Each config.bits_per_symbol bits give one vector of N zeros and ones. When a finite input ends, its last symbol is padded with zeros.

    Config: the id of an NCOFDMIM Config variable, or an expression. Both ends of a link need the same one.
    Input: one bit a byte (any other value than 0 or 1 stops the block with an error), or eight bits a byte, most significant first.

    Config and Input cannot change while running.

file_format: 1
