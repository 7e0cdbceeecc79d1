id: ncofdmim_rig_sink
label: Rig Sink
category: '[NC-OFDM-IM]'
flags: [python, throttle]

parameters:
-   id: band
    label: Band
    dtype: raw
    default: "'hf'"
    options: ["'hf'", "'hf500'", "'room'"]
    option_labels: [hf, hf500, room]
-   id: device
    label: Device
    dtype: string
    default: default
-   id: rigctl
    label: rigctld
    dtype: raw
    default: None
-   id: ptt
    label: PTT input
    dtype: raw
    default: None
    options: [None, "'mic'", "'data'"]
    option_labels: ["The rig's choice", mic, data]
    hide: part
-   id: txdelay
    label: TXDELAY
    dtype: real
    default: 0.3
-   id: tx_limit
    label: Time limit
    dtype: real
    default: 180.0
    hide: part
-   id: audio_rate
    label: Audio rate
    dtype: int
    default: 48000
    hide: part
-   id: audio_channel
    label: Audio channel
    dtype: raw
    default: None
    options: [None, "'left'", "'right'"]
    option_labels: [both, left, right]
    hide: part

inputs:
-   domain: stream
    dtype: complex

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Band must be one of the list, or an ncofdmim.Band.' and (isinstance(band, ncofdmim.Band) or band in ncofdmim.BANDS) }
- ${ 'The address of rigctld must be None, or a host and a port in quotes.' and (rigctl is None or isinstance(rigctl, str)) }
- ${ 'PTT input needs the address of rigctld.' and (ptt is None or bool(rigctl)) }
- ${ 'TXDELAY must be from 0 to 2.55 s.' and (0 <= txdelay <= 2.55) }
- ${ 'Time limit must be from 2 to 3600 s.' and (2 <= tx_limit <= 3600) }
- ${ 'Audio rate must be over twice the highest frequency of the band.' and (ncofdmim.canvas.holds_band(band, audio_rate)) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.rig_sink(
            band=${band},
            device=${device},
            rigctl=${rigctl},
            ptt=${ptt},
            txdelay=${txdelay},
            tx_limit=${tx_limit},
            audio_rate=${audio_rate},
            audio_channel=${audio_channel})

documentation: |-
    Keys a radio (PTT), plays a transmitter's bursts on its sound card, and releases it again. It takes the place of To Audio and an Audio Sink.

    Give the transmitter the band's Config, such as ncofdmim.BANDS['hf'].config. The transmitter's Peak sets the drive, so begin with a low one, into a dummy load.

    With rigctld, a separate guard process releases the radio if the flowgraph stops, hangs or is killed. A burst that cannot be keyed is dropped, with a warning on the console. Set the radio's own time-out timer too.

    Band: hf is 2 kHz wide and hf500 is 500 Hz wide. Both are centred on 1,500 Hz, for an SSB radio. You may also type an ncofdmim.Band of your own.
    Device: The sound device. The command ncofdmim doctor lists them.
    rigctld: Where Hamlib's rigctld listens, in quotes, such as "127.0.0.1:4532". Start it first. With None or "", a tone before each transmission trips the radio's VOX.
    PTT input: Choose data for a Kenwood that would otherwise transmit from its microphone.
    TXDELAY: The time from keying to the first burst, in seconds.
    Time limit: The longest that the radio stays keyed, in seconds. A longer transmission pauses between two bursts, and a longer burst is dropped.
    Audio rate: The sample rate of the audio, in Hz.
    Audio channel: Play on one side of a stereo card, and leave the other silent.

    Band, Device, rigctld, PTT input, TXDELAY, Time limit, Audio rate and Audio channel cannot change while running.

file_format: 1
