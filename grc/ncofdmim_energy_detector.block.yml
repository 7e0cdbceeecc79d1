id: ncofdmim_energy_detector
label: Energy Detector
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: output
    label: Output
    dtype: enum
    default: bits
    options: [bits, packed, llr]
    option_labels: [Bits, Packed bytes, LLRs]
    option_attributes:
        dtype: [byte, byte, float]
-   id: rule
    label: Rule
    dtype: raw
    default: '"ml"'
    options: ['"ml"', '"strongest"']
    option_labels: [Maximum likelihood, K strongest]
    hide: ${ 'all' if output == 'llr' else 'none' }
-   id: antennas
    label: Antennas
    dtype: int
    default: 1
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ config.num_carriers }
    multiplicity: ${ antennas }

outputs:
-   domain: stream
    dtype: ${ output.dtype }

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Antennas must be from 1 to 64.' and (1 <= antennas <= 64) }
- ${ 'Rule must be ml or strongest.' and (rule in ('ml', 'strongest')) }
- ${ 'LLRs need a Config with at most 16 bits a cluster.' and (output != 'llr' or config.bits_per_cluster <= 16) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.energy_detector(${config}, output="${output}", rule=${rule}, antennas=${antennas})
    callbacks:
    - attempt('set_rule', ${rule})

documentation: |-
    Decides which subcarriers are on from their energies, with no channel estimate.

    Config: the id of an NCOFDMIM Config variable, or an expression. Both ends of a link need the same one.
    Output: one bit a byte, eight a byte, or float log-likelihood ratios, positive for 1 (for up to 16 bits a cluster). LLRs are not clipped.
    Rule: maximum likelihood takes the best pattern that can be sent. K strongest may take one that cannot.
    Antennas: the number of inputs, whose energies are added.

    Config, Output and Antennas cannot change while running. Every other setting can.

file_format: 1
