id: ncofdmim_shared_channel
label: Shared Channel
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.BANDS['hf'].config
-   id: sample_rate
    label: Sample rate
    dtype: real
    default: 4000
-   id: mode
    label: Mode
    dtype: raw
    default: '"normal"'
    options: ['"fast"', '"normal"', '"robust"', '"far"', '"mobile"']
    option_labels: [fast, normal, robust, far, mobile]
-   id: txdelay
    label: TXDELAY
    dtype: real
    default: 0.3
-   id: persistence
    label: Persistence
    dtype: real
    default: 0.25
    hide: part
-   id: slot_seconds
    label: Slot
    dtype: real
    default: 0.1
    hide: part
-   id: delay_seconds
    label: Radio delay
    dtype: real
    default: 0.6
    hide: part
-   id: queue_limit
    label: Queue limit
    dtype: int
    default: 64
    hide: part

inputs:
-   domain: message
    id: pdus
-   domain: message
    id: status
-   domain: message
    id: from_air
    optional: true

outputs:
-   domain: message
    id: pdus
-   domain: message
    id: ptt
    optional: true
-   domain: message
    id: to_host
    optional: true

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Config must be the id of a Config variable, or an ncofdmim.Config.' and (isinstance(config, ncofdmim.Config)) }
- ${ 'Sample rate must be at least 1 Hz.' and (sample_rate >= 1) }
- ${ 'Mode must be one of the list.' and (mode in ncofdmim.MODES) }
- ${ 'TXDELAY and Radio delay must be from 0 to 10 s.' and (0 <= txdelay <= 10 and 0 <= delay_seconds <= 10) }
- ${ 'Persistence must be from 1/256 to 1.' and (1 / 256 <= persistence <= 1) }
- ${ 'Slot must be from 0 to 60 s.' and (0 <= slot_seconds <= 60) }
- ${ 'Queue limit must be from 1 to 4096.' and (1 <= queue_limit <= 4096) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.shared_channel(
            ${config},
            sample_rate=${sample_rate},
            mode=${mode},
            txdelay=${txdelay},
            persistence=${persistence},
            slot_seconds=${slot_seconds},
            delay_seconds=${delay_seconds},
            queue_limit=${queue_limit})
    callbacks:
    - attempt('set_mode', ${mode})

documentation: |-
    Holds PDUs until it is this station's turn on a shared frequency, by p-persistent CSMA. Put it before the Packet Transmitter, and connect the Packet Receiver's status to it. It waits only for frames of this modem, so interference cannot hold it back. Waiting frames go out in one transmission, up to seven frames or 30 s.

    The output ptt goes true, and the PDUs follow TXDELAY seconds later. It goes false once they have been on the air. GNU Radio delivers no message once a flowgraph stops, so a radio that is keyed from ptt can stay keyed. To key a radio, leave ptt unconnected and use a Rig Sink, as the example hf_station does. If the station hears itself, connect the receiver's PDUs to from_air. They come out of to_host, without the station's own echo.

    Config: The link's Config, such as ncofdmim.BANDS['hf'].config.
    Sample rate: The link's sample rate in Hz, which is 4000 in the band hf. The receiver must know it too, and learns it from From Audio.
    Mode: The mode of each PDU whose metadata names none. It overrides the transmitter's own mode.
    TXDELAY: The time that the radio needs to key up, in seconds.
    Persistence: The probability of transmitting in each free slot.
    Slot: The shortest slot time, in seconds. The block lengthens it until other stations can notice a transmission within one slot.
    Radio delay: The seconds from this block to the air, plus those from the air to another station's receiver. It does not include TXDELAY. 0.6 s suits To Audio with an Audio Sink.
    Queue limit: The number of PDUs that may wait. Further ones are dropped and counted.

    Config, Sample rate, TXDELAY, Persistence, Slot, Radio delay and Queue limit cannot change while running.

file_format: 1
