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
    Turns the OFDMIM Demodulator's vectors back into bits. It decides from their energies which subcarriers are on, so it needs no channel estimate.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Output: The block gives one bit per byte, eight bits per byte, or soft bits. Soft bits are unclipped log-likelihood ratios (LLRs), positive for 1, and need a Config with at most 16 bits per cluster.
    Rule: Maximum likelihood takes the strongest of the patterns that the transmitter can send. K strongest takes the strongest subcarriers of each cluster, as many as are on, even if that pattern is never sent.
    Antennas: The number of inputs. Their energies are added.

    Config, Output and Antennas cannot change while running. Every other setting can.

file_format: 1
