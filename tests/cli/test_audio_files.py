"""tx and rx on recordings of audio, which libsndfile writes as other programs would."""

import json
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
import scipy.signal
import soundfile
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.cli import loopback
from gnuradio.ncofdmim.cli.support.options import names_in
from gnuradio.ncofdmim.cli.support.radio_flags import RadioFlags
from gnuradio.ncofdmim.radio.devices.channel_model import ChannelModel
from gnuradio.ncofdmim.radio.spec import StationSpec
from gnuradio.ncofdmim.radio.station import Station
from support.commands import assert_refused, ncofdmim, result_of

long = pytest.mark.long


@pytest.fixture
def note(file):
    file.write_bytes(file.read_bytes()[:300])
    return file


def sent(note, band, *arguments):
    """The audio that tx writes, at 48 kS/s."""
    path = note.with_name("sent.wav")
    assert ncofdmim("tx", note, "--band", band, "--out", path, *arguments).returncode == 0
    audio, rate = soundfile.read(path)
    assert (rate, audio.ndim, soundfile.info(path).subtype) == (48000, 1, "PCM_16")
    return audio


def as_heard(audio, rng, rate, ppm, hertz):
    """Mistuned, on another clock, and in noise."""
    turning = np.exp(2j * np.pi * hertz / 48000 * np.arange(audio.size))
    audio = (scipy.signal.hilbert(audio) * turning).real
    audio = scipy.signal.resample(audio, round(audio.size * rate / 48000 * (1 + 1e-6 * ppm)))
    return 0.5 * audio + 0.02 * rng.standard_normal(audio.size)


@pytest.mark.parametrize(
    ("band", "mode", "rate", "name", "subtype", "channels", "ppm", "hertz"),
    [
        ("hf", "normal", 8000, "a.wav", "PCM_U8", "mono", 300, 150),
        ("hf", "mobile", 44100, "a.wav", "PCM_24", "right", -300, -150),
        ("room", "normal", 22050, "a.flac", "PCM_16", "both", 300, 0),
        pytest.param("hf", "fast", 192000, "a.wav", "FLOAT", "left", 300, -150, marks=long),
        pytest.param("hf", "robust", 11025, "a.wav", "PCM_32", "both", -300, 150, marks=long),
        pytest.param("hf", "far", 12000, "a.wav", "DOUBLE", "mono", 300, -150, marks=long),
        pytest.param("hf", "normal", 48000, "a.ogg", "VORBIS", "left", 0, 0, marks=long),
        pytest.param("hf500", "normal", 192000, "a.wav", "PCM_16", "right", 300, 20, marks=long),
        pytest.param("room", "normal", 96000, "a.wav", "PCM_16", "mono", -300, 0, marks=long),
    ],
)
def test_rx_finds_the_band(note, rng, band, mode, rate, name, subtype, channels, ppm, hertz):
    audio = as_heard(sent(note, band, "--mode", mode), rng, rate, ppm, hertz)
    hiss = 0.01 * rng.standard_normal(audio.size)
    layout = {"mono": [audio], "left": [audio, hiss], "right": [hiss, audio], "both": [audio] * 2}
    soundfile.write(note.with_name(name), np.transpose(layout[channels]), rate, subtype)
    result = result_of(ncofdmim("rx", name, "--out", "copy", "--json", cwd=note.parent))
    assert note.with_name("copy").read_bytes() == note.read_bytes()
    assert result["found_with"] == f"--band {band}"
    assert result["frames"] == {"seen": 1, "delivered": 1, "failed": 0}


def test_a_band_sends_flat_and_normal_and_its_audio_can_be_piped(note):
    audio = sent(note, "hf")
    envelope = np.abs(scipy.signal.hilbert(audio))[48000:-48000]
    assert 20 * np.log10(envelope.max() / np.sqrt(np.mean(envelope**2))) < 2.6
    command = f"cat sent.wav | {shlex.quote(sys.executable)} -m gnuradio.ncofdmim rx - --packets"
    done = subprocess.run(f"{command} --json", shell=True, cwd=note.parent, capture_output=True)
    packet = json.loads(done.stdout)
    assert packet["mode"] == "normal"
    assert packet["offset"] == pytest.approx(0.8 * 48000, abs=50)  # the silence and the lead-in


@long
def test_a_band_is_also_heard_as_i_and_q(note):
    ncofdmim("tx", note, "--band", "hf", "--out", "a.cf32", "--sample-rate", "12k", cwd=note.parent)
    pairs = np.fromfile(note.with_name("a.cf32"), np.float32).reshape(-1, 2)
    soundfile.write(note.with_name("iq.wav"), pairs, 12000)
    assert ncofdmim("rx", "iq.wav", "--band", "hf", "--packets", cwd=note.parent).returncode == 0


@pytest.mark.parametrize(("scale", "words"), [(0, "input is silent"), (9, "The input clips")])
def test_silence_and_clipping_are_named(tmp_path, rng, scale, words):
    audio = np.clip(scale * rng.standard_normal(16000), -1, 1)
    soundfile.write(tmp_path / "a.wav", audio, 8000)
    assert_refused(ncofdmim("rx", "a.wav", "--packets", cwd=tmp_path), words, status=1)


@pytest.mark.parametrize("rate", [8000, 48000])
@pytest.mark.parametrize("deviation", [0.5, 9])
def test_the_share_of_clipped_audio_is_the_true_one(tmp_path, rng, rate, deviation):
    audio = 0.01 * rng.standard_normal(7 * rate)
    audio[rate : 5 * rate] = np.clip(rng.normal(0, deviation, 4 * rate), -1, 1)
    soundfile.write(tmp_path / "a.wav", audio, rate)
    said = ncofdmim("rx", "a.wav", "--packets", "--band", "hf", cwd=tmp_path).stderr
    true = 100 * np.mean(np.abs(audio) == 1)
    assert float(re.search(r"clips: ([\d.]+) %", said)[1]) == pytest.approx(true, rel=0.02)


def test_loopback_in_a_band_has_the_receiver_that_rx_has():
    flags = ["--band", "hf", "--out", "copy", __file__]
    with loopback.command.make_context("loopback", flags) as context:
        given = {name: context.params[name] for name in names_in(RadioFlags) if name != "rx_freq"}
        modem = RadioFlags(**given).modem(im.Config.radio())
    assert Station(StationSpec(modem, ChannelModel(10))).receiver._receiver._is_thorough


@pytest.mark.parametrize("band", [pytest.param("hf500", marks=long), "hf"])
def test_loopback_through_fading(note, band):
    arguments = ["--out", "copy", "--band", band, "--fading", "hf-polar", "--snr", 20, "--json"]
    for mode, status in (("robust", 0), ("fast", 1)):
        result_of(ncofdmim("loopback", note, *arguments, "--mode", mode, cwd=note.parent), status)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("tx f --out a.wav", "needs --band"),
        ("tx f --out a.wav --band room --sample-rate 8k", "cannot hold"),
        ("tx f --out a.wav --band hf --config paper", "set by --band"),
        pytest.param("tx f --out a.wav --band hf --rigctl localhost", "--audio", marks=long),
        pytest.param("loopback f --out c --fading hf-poor", "needs --band", marks=long),
        pytest.param("rx --packets --audio default", "needs --band", marks=long),
        pytest.param("rx f.flac --packets", "libsndfile cannot read", marks=long),
    ],
)
def test_mistakes(tmp_path, arguments, words):
    for name in ("f", "f.flac"):
        (tmp_path / name).write_text("text")
    assert_refused(ncofdmim(*arguments.split(), cwd=tmp_path), words)
    assert not (tmp_path / "a.wav").exists()


def test_a_band_of_ones_own_must_lie_above_zero():
    with pytest.raises(ValueError, match="centre above"):
        im.Band(im.Config.radio(), link_rate=8000, centre=1500)
