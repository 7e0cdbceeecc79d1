id: ncofdmim_from_audio
label: From Audio
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: band
    label: Band
    dtype: raw
    default: "'hf'"
    options: ["'hf'", "'hf500'", "'room'"]
    option_labels: [hf, hf500, room]
-   id: audio_rate
    label: Audio rate
    dtype: real
    default: 48000

inputs:
-   domain: stream
    dtype: float

outputs:
-   domain: stream
    dtype: complex

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Band must be one of the list, or an ncofdmim.Band.' and (isinstance(band, ncofdmim.Band) or band in ncofdmim.BANDS) }
- ${ 'Audio rate must be over twice the highest frequency of the band.' and (ncofdmim.canvas.holds_band(band, audio_rate)) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.from_audio(band=${band}, audio_rate=${audio_rate})

documentation: |-
    Turns real audio, from an Audio Source or a Wav File Source, into the complex samples that the Packet Receiver takes.

    Give the receiver the band's Config, such as ncofdmim.BANDS['hf'].config, and leave its rates and offset at their defaults. This block tells it the link's rate and the audio level through tags, so the Link Monitor can say when the input is silent or clips.

    Band: hf is 2 kHz wide and hf500 is 500 Hz wide. Both are centred on 1,500 Hz, for an SSB radio. room is for a loudspeaker and a microphone. You may also type an ncofdmim.Band of your own.
    Audio rate: The sample rate of the audio, in Hz.

    Band and Audio rate cannot change while running.

file_format: 1
