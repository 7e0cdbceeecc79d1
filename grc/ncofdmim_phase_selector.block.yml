id: ncofdmim_phase_selector
label: Phase Selector
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: method
    label: Method
    dtype: raw
    default: '"heuristic"'
    options: ['"none"', '"pts"', '"slm"', '"heuristic"', '"p1"', '"p2"', '"p4"', '"flat"']
    option_labels: [None, PTS, SLM, Heuristic, P1, P2 (exact), P4 (exact), Flat]
-   id: iterations
    label: Iterations (P1, Flat)
    dtype: int
    default: 32
    hide: part
-   id: distortion_db
    label: Distortion (dB)
    dtype: real
    default: -15.0
    hide: ${ 'none' if method == 'flat' else 'part' }
-   id: oversampling
    label: Oversampling
    dtype: int
    default: 4
    hide: part
-   id: candidates
    label: Candidates (SLM, PTS)
    category: Tuning
    dtype: raw
    default: None
    hide: part
-   id: eta
    label: Eta (heuristic)
    category: Tuning
    dtype: real
    default: 0.1
    hide: part
-   id: levels
    label: Levels (P4)
    category: Tuning
    dtype: int
    default: 5
    hide: part
-   id: seed
    label: Seed
    category: Tuning
    dtype: int
    default: 0
    hide: part
-   id: threads
    label: Threads
    category: Tuning
    dtype: int
    default: 1
    hide: part

inputs:
-   domain: stream
    dtype: complex
    vlen: ${ config.num_carriers }

outputs:
-   domain: stream
    dtype: complex
    vlen: ${ config.num_carriers }

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Method must be one from the list, or a function.' and (callable(method) or method in (*ncofdmim.METHODS, 'flat')) }
- ${ 'Distortion must be from -60 to -6 dB.' and (-60 <= distortion_db <= -6) }
- ${ 'Iterations must be from 1 to 10000.' and (1 <= iterations <= 10000) }
- ${ 'Oversampling must be from 1 to 64.' and (1 <= oversampling <= 64) }
- ${ 'Candidates must be from 1 to 4096, or None.' and (candidates is None or 1 <= candidates <= 4096) }
- ${ 'Eta must not be negative.' and (eta >= 0) }
- ${ 'Levels must be from 3 to 64.' and (3 <= levels <= 64) }
- ${ 'Seed must not be negative.' and (seed >= 0) }
- ${ 'Threads must be from 1 to 256.' and (1 <= threads <= 256) }
- ${ 'P2 and P4 need a Config with at most 28 active subcarriers.' and (method not in ('p2', 'p4') or config.num_active <= 28) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.phase_selector(
            ${config},
            method=${method},
            iterations=${iterations},
            distortion_db=${distortion_db},
            oversampling=${oversampling},
            candidates=${candidates},
            eta=${eta},
            levels=${levels},
            seed=${seed},
            threads=${threads})
    callbacks:
    - attempt('set_method', ${method})
    - "attempt('set_options', **{'iterations': ${iterations}})"
    - "attempt('set_options', **{'distortion_db': ${distortion_db}})"
    - "attempt('set_options', **{'oversampling': ${oversampling}})"
    - "attempt('set_options', **{'candidates': ${candidates}})"
    - "attempt('set_options', **{'eta': ${eta}})"
    - "attempt('set_options', **{'levels': ${levels}})"
    - "attempt('set_options', **{'seed': ${seed}})"
    - "attempt('set_options', **{'threads': ${threads}})"

documentation: |-
    Chooses the phases of the active subcarriers, to lower the peak-to-average power ratio (PAPR). The receiver compares only energies, so it does not need to know the choice.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Method: The phase selector, which picks the phases. Flat gives the lowest PAPR, by also changing the magnitudes a little. P1 is the best of those that change only phases, and Heuristic is the quickest good one. You may also type a variable, or your own function (config, symbols) -> symbols.
    Iterations: The number of gradient steps that P1 and Flat take. More steps lower the PAPR, and take more CPU time.
    Distortion: The error power that Flat may add, in dB relative to the active subcarriers. More distortion lowers the PAPR, and costs SNR.
    Oversampling: The method looks for peaks on this many points per sample.
    Candidates: The number of phase vectors that SLM (selected mapping) and PTS (partial transmit sequences) try. None means 16 for SLM and 4 for PTS.
    Eta: Heuristic repeats its sweep for as long as a sweep lowers the peak by this fraction.
    Levels: The number of sides of the polygon with which P4 approximates a circle.
    Seed: It picks the vectors of SLM and PTS, and the starting phases of P1 and Flat.
    Threads: The number of cores to use. It does not change the result.

    Config cannot change while running. Every other setting can.

file_format: 1
