id: ncofdmim_reliable_link
label: Reliable Link
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: sample_rate
    label: Sample rate
    dtype: real
    default: 1e6
-   id: queue_seconds
    label: Queue (s)
    dtype: real
    default: 0.3
    hide: part
-   id: link_id
    label: Link id
    dtype: int
    default: 0
    hide: part
-   id: half_duplex
    label: Half duplex
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: delay_seconds
    label: Delay (s)
    dtype: real
    default: 0.25
    hide: part

inputs:
-   domain: message
    id: from_host
    optional: true
-   domain: message
    id: from_air
-   domain: message
    id: status
    optional: true

outputs:
-   domain: message
    id: to_air
-   domain: message
    id: to_host
    optional: true

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Sample rate must be at least 1 Hz.' and (sample_rate >= 1) }
- ${ 'Queue must be from 0 to 60 s.' and (0 <= queue_seconds <= 60) }
- ${ 'Link id must be from 0 to 65535.' and (0 <= link_id <= 65535) }
- ${ 'Delay must be from 0 to 60 s.' and (0 <= delay_seconds <= 60) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.reliable_link(
            ${config},
            sample_rate=${sample_rate},
            queue_seconds=${queue_seconds},
            link_id=${link_id},
            half_duplex=${half_duplex},
            delay_seconds=${delay_seconds})

documentation: |-
    Delivers PDUs of up to 65535 bytes from from_host to the other end's to_host, in order and exactly once. It repeats what is lost (ARQ), and adapts each direction's mode to the channel. The link is neither encrypted nor authenticated.

    Connect to_air to a Packet Transmitter, and a Packet Receiver to from_air. Each direction needs its own frequency, unless the link is half duplex. Then also connect the receiver's status, so that the link waits for other stations' frames.

    A Function Probe on stats gives a dictionary with accepted, pending, confirmed, dropped, abandoned, rejected, delivered, ignored, mismatched, sessions and connected, and with each direction's mode, SNR and bytes.

    Config: The id of an NCOFDMIM Config variable, or an expression such as ncofdmim.Config.radio(). Both ends of a link need the same Config.
    Sample rate: The link's sample rate in Hz. The block paces its frames by it, so the flowgraph needs no Throttle.
    Queue: PDUs may wait for this many seconds of air time. A short burst may exceed that, but if the queue stays longer, PDUs are dropped and counted.
    Link id: Give both ends the same number. Other pairs in range need other numbers.
    Half duplex: The ends take turns on one frequency. Both ends need the same setting.
    Delay: The longest time that a frame may need from to_air to the other end's from_air, not counting its air time. Use 0.8 s for a sound card and a keyed radio. The link measures the true delay once the ends have met.

    Config, Sample rate, Queue (s), Link id, Half duplex and Delay (s) cannot change while running.

file_format: 1
