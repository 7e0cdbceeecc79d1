id: ncofdmim_to_audio
label: To Audio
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
    dtype: complex

outputs:
-   domain: stream
    dtype: float

# GRC shows the text of an assertion that fails, so each begins with a sentence.
asserts:
- ${ 'Band must be one of the list, or an ncofdmim.Band.' and (isinstance(band, ncofdmim.Band) or band in ncofdmim.BANDS) }
- ${ 'Audio rate must be over twice the highest frequency of the band.' and (ncofdmim.canvas.holds_band(band, audio_rate)) }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.to_audio(band=${band}, audio_rate=${audio_rate})

documentation: |-
    Turns a transmitter's bursts into real audio, for an Audio Sink or a Wav File Sink.

    Give the transmitter the band's Config, such as ncofdmim.BANDS['hf'].config. The transmitter's Peak then sets the volume, so begin with a low one.

    Between bursts the block makes silence in real time, because an Audio Sink needs samples all the time. When its input ends, it adds 0.6 s of silence, so that the last burst leaves the sound card. It does not key a radio, and a VOX may cut off the first preamble, so use a Rig Sink for a radio.

    Band: hf is 2 kHz wide and hf500 is 500 Hz wide. Both are centred on 1,500 Hz, for an SSB radio. room is for a loudspeaker and a microphone. You may also type an ncofdmim.Band of your own.
    Audio rate: The sample rate of the audio, in Hz.

    Band and Audio rate cannot change while running.

file_format: 1
