id: ncofdmim_stream_tx
label: Stream Transmitter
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
    default: '"flat"'
    options: ['"none"', '"pts"', '"slm"', '"heuristic"', '"p1"', '"p2"', '"p4"', '"flat"']
    option_labels: [None, PTS, SLM, Heuristic, P1, P2 (exact), P4 (exact), Flat]
-   id: packet_size
    label: Packet size
    dtype: int
    default: 1024
-   id: iterations
    label: Iterations (P1, Flat)
    dtype: int
    default: 32
    hide: part
-   id: mode
    label: Mode
    dtype: raw
    default: '"normal"'
    options: ['"fast"', '"mobile"', '"normal"', '"robust"', '"far"']
    option_labels: [Fast, Mobile, Normal, Robust, Far]
    hide: ${ 'all' if coding != 'None' and mode == 'normal' else 'none' }
# A flowgraph from before there were modes has a coding, so it still sends format 1.
-   id: coding
    label: Format 1 instead
    dtype: enum
    default: None
    options: [None, '"1/2"', '"3/4"', '"none"']
    option_labels: ['No', Rate 1/2, Rate 3/4, Uncoded]
    hide: ${ 'part' if coding == 'None' else 'none' }
-   id: peak
    label: Peak
    dtype: real
    default: 0.8
-   id: length_tag
    label: Length tag
    dtype: string
    default: packet_len
    hide: part
-   id: padding
    label: Padding
    dtype: int
    default: 64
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
    dtype: byte
-   domain: message
    id: async_msgs
    optional: true

outputs:
-   domain: stream
    dtype: complex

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
- ${ 'Mode must be one from the list.' and (mode in ncofdmim.MODES) }
- ${ 'Format 1 has no modes, so leave Mode at Normal or do without format 1.' and (coding == 'None' or mode == 'normal') }
- ${ 'Peak must be above 0, and at most 1.' and (0 < peak <= 1) }
- ${ 'Padding must not be negative.' and (padding >= 0) }
- ${ 'Packet size must be from 1 to 4096.' and (1 <= packet_size <= 4096) }
- ${ 'Length tag must not be empty.' and (len(length_tag) > 0) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.stream_tx(
            ${config},
            method=${method},
            packet_size=${packet_size},
            ${ 'mode=' + mode if coding == 'None' else 'coding=' + coding },
            peak=${peak},
            padding=${padding},
            length_tag=${length_tag},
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
    - attempt('set_peak', ${peak})
    - ${ "attempt('set_mode', " + mode + ')' if coding == 'None' else '' }

documentation: |-
    Cuts a stream of bytes, such as a File Source's, into packets, and turns each into a burst for the Packet Receiver. It takes bytes only as fast as they can be sent, so none is dropped. If the input ends, or fills no packet for 0.25 s, the waiting bytes go in a shorter packet. The input's tags are not passed on.

    For a USRP Sink, set the sink's TSB tag name to packet_len. To count underruns, connect the sink's async_msgs port to this block's.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Packet size: The number of bytes in a packet. The Packet Receiver gives one PDU for each packet.
    Mode: It trades bit rate for range. Fast carries the most bits, Normal suits most links, and Robust and Far work below the noise. Mobile is nearly as quick as Fast and tolerates faster fading, but a receiver of version 1.1 cannot decode it. The receiver reads the mode from each header.
    Format 1 instead: Choose a code rate here to send frame format 1, which receivers of version 1.0 need. Mode is then ignored.
    Peak: Each burst is scaled so that its largest sample has this magnitude. A radio's full scale is 1.
    Length tag: The name of the tag that gives each burst's length.
    Padding: The number of zeros after each burst, which flush the radio's filters. The length tag includes them.

    Method: The phase selector, which picks the phases. Flat gives the lowest PAPR, by also changing the magnitudes a little. P1 is the best of those that change only phases, and Heuristic is the quickest good one. You may also type a variable, or your own function (config, symbols) -> symbols.
    Iterations: The number of gradient steps that P1 and Flat take. More steps lower the PAPR, and take more CPU time.
    Distortion: The error power that Flat may add, in dB relative to the active subcarriers. More distortion lowers the PAPR, and costs SNR.
    Oversampling: The method looks for peaks on this many points per sample.
    Candidates: The number of phase vectors that SLM (selected mapping) and PTS (partial transmit sequences) try. None means 16 for SLM and 4 for PTS.
    Eta: Heuristic repeats its sweep for as long as a sweep lowers the peak by this fraction.
    Levels: The number of sides of the polygon with which P4 approximates a circle.
    Seed: It picks the vectors of SLM and PTS, and the starting phases of P1 and Flat.
    Threads: The number of cores to use. It does not change the result.

    Config, Packet size, Format 1 instead, Length tag and Padding cannot change while running. Every other setting can.

file_format: 1
