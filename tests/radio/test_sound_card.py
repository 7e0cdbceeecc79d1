"""gr-audio through a real PulseAudio server, and Hamlib's dummy rig. No sound card is used."""

import contextlib
import json
import signal
import sys
import time

import numpy as np
import pytest
import soundfile
from support.commands import assert_refused, ncofdmim, result_of
from support.flowgraphs import wait_until
from support.rigs import Kenwood
from support.station import RIGCTL, Shack

HF = ("--audio", "default", "--band", "hf")
KEYED = (*HF, "--rigctl", RIGCTL)
long = pytest.mark.long


@pytest.fixture
def note(file):
    file.write_bytes(file.read_bytes()[:20])
    return file


def test_one_command_sends_a_file_across_the_room_at_a_modest_volume(station, note):
    air = station.record()
    arguments = ["--out", "copy", "--audio", "default", "--band", "room"]
    process = ncofdmim("loopback", note, *arguments, **station.options)
    assert process.returncode == 0, process.stderr
    assert note.with_name("copy").read_bytes() == note.read_bytes()
    assert 20 * np.log10(np.abs(air.audio()).max()) == pytest.approx(-12, abs=0.3)


@long
@pytest.mark.parametrize(("band", "rate"), [("hf", 44100), ("hf500", 48000)])
def test_rx_hears_tx_and_saves_the_audio(station, note, band, rate):
    arguments = ["--audio", "pulse", "--band", band, "--sample-rate", rate, "--json"]
    listener = station.start_ncofdmim("rx", "--out", "copy", "--save", "heard.wav", *arguments)
    wait_until(lambda: "input is silent" in station.log())
    assert result_of(ncofdmim("tx", note, *arguments, "--gain", -30, **station.options))["complete"]
    assert json.loads(listener.communicate(timeout=30)[0])["complete"]
    assert ncofdmim("rx", "heard.wav", "--out", "again", **station.options).returncode == 0
    assert note.with_name("again").read_bytes() == note.read_bytes()


@long
def test_rx_says_when_the_input_clips(station):
    station.start_ncofdmim("rx", "--packets", *HF)
    station.start("sh", "-c", "exec pacat --volume=130000 --channels=1 --rate=48000 </dev/urandom")
    wait_until(lambda: "The input clips" in station.log())


def test_a_wrong_device_gets_the_right_ones(station):
    process = ncofdmim("rx", "--packets", "--audio", "radio", "--band", "hf", **station.options)
    assert_refused(process, "'radio'", "choose from", "pulse")


@long
def test_doctor_lists_the_devices(station):
    assert "pulse (" in ncofdmim("doctor", **station.options).stdout


@long
def test_without_rigctl_a_tone_trips_the_vox(station, note):
    air = station.record()
    assert ncofdmim("tx", note, *HF, "--txdelay", 0.4, **station.options).returncode == 0
    lead_in = np.trim_zeros(air.audio())[: round(0.4 * 48000)]
    powers = np.abs(np.fft.rfft(lead_in)) ** 2
    assert powers[np.abs(np.fft.rfftfreq(lead_in.size, 1 / 48000) - 1500) < 20].sum() > (
        0.98 * powers.sum()
    )


@pytest.mark.parametrize("txdelay", [0.3, pytest.param(1, marks=long)])
def test_the_rig_is_keyed_around_the_recorded_audio(station, note, txdelay):
    station.start_rigctld()
    ptt, air = station.watch_ptt(), station.record()
    assert ncofdmim("tx", note, *KEYED, "--txdelay", txdelay, **station.options).returncode == 0
    wait_until(lambda: len(ptt) == 2)
    (keyed, _), (released, _) = ptt
    ((first, last),) = air.sounds()
    assert first - keyed > txdelay - 0.02  # The rig is asked every 5 ms, and the audio every 10.
    assert 0 < released - last < 0.3


@pytest.mark.parametrize(
    "how",
    [
        "SIGTERM",
        *(
            pytest.param(each, marks=long)
            for each in ("SIGINT", "SIGHUP", "SIGQUIT", "SIGKILL", "no device", "error")
        ),
    ],
)
def test_every_way_out_releases_the_rig(station, file, how):
    station.start_rigctld()
    ptt = station.watch_ptt()
    fault = (
        "import itertools; from gnuradio.ncofdmim import cli\n"
        "from gnuradio.ncofdmim.blocks.support import keyed_audio as block\n"
        "real = block.audio_of\n"
        "block.audio_of = lambda *a: itertools.chain([next(real(*a))[:48000]], map(int, 'x'))\n"
        "cli.main()"
    )
    if how == "error":
        process = station.start(sys.executable, "-c", fault, "tx", file, *KEYED)
    else:
        process = station.start_ncofdmim("tx", file, *KEYED)
    wait_until(lambda: ptt)
    if how == "no device":
        station.pulseaudio.kill()
    elif how != "error":
        process.send_signal(getattr(signal, how))
    assert process.wait(20) == {"no device": 1, "error": 70, "SIGQUIT": -3, "SIGKILL": -9}.get(
        how, 130
    )
    wait_until(lambda: len(ptt) == 2, 2)
    assert how != "no device" or "the sound device" in station.log()


@long
def test_a_sound_server_that_hangs_does_not_hold_the_rig(station, file):
    station.start_rigctld()
    ptt, process = station.watch_ptt(), station.start_ncofdmim("tx", file, *KEYED)
    wait_until(lambda: ptt)
    station.pulseaudio.send_signal(signal.SIGSTOP)
    wait_until(lambda: len(ptt) == 2, 2)
    assert process.wait(20) == 1


@long
def test_a_suspended_modem_is_released_and_does_not_call_that_sent(station, file):
    station.start_rigctld()
    ptt, process = station.watch_ptt(), station.start_ncofdmim("tx", file, *KEYED)
    wait_until(lambda: ptt)
    process.send_signal(signal.SIGSTOP)
    wait_until(lambda: len(ptt) == 2, 2)
    process.send_signal(signal.SIGCONT)
    assert "not all of" in process.communicate(timeout=20)[0] and process.returncode == 1
    assert "the audio stopped" in station.log() and len(ptt) == 2


@long
@pytest.mark.parametrize("fault", [None, "standby", "deaf"])
def test_tx_keys_a_kenwoods_data_input_or_says_that_it_has_not_sent(station, note, fault):
    with contextlib.closing(Kenwood()) as rig:
        station.start_rigctld(rig=rig)
        process = station.start_ncofdmim("tx", note, *KEYED, "--ptt", "data", "--json")
        if fault:
            wait_until(station.guards)
            rig.fault = fault
        output = process.communicate(timeout=60)[0]
    assert process.returncode == bool(fault), station.log()
    if fault:
        assert "the rig does not answer" in station.log() and '"complete": true' not in output
    else:
        assert [name for _, name in rig.changes] == ["data", None]


@long
@pytest.mark.parametrize(("spare", "status"), [(0, 1), (100, 0)])
def test_an_underrun_is_told_at_once_and_fails_tx_unless_repair_can_mend_it(
    station, file, spare, status
):
    file.write_bytes(file.read_bytes()[:300])
    air = station.record()
    process = station.start_ncofdmim("tx", file, *HF, "--spare", spare, "--json")
    wait_until(air.sounds)
    time.sleep(1.5)
    process.send_signal(signal.SIGSTOP)
    time.sleep(0.5)
    process.send_signal(signal.SIGCONT)
    wait_until(lambda: "an underrun has broken" in station.log())
    assert process.poll() is None
    assert json.loads(process.communicate(timeout=60)[0])["broken"] == 1
    assert process.returncode == status


@long
def test_with_vox_the_packets_are_cut_to_the_limit_too(station, file):
    file.write_bytes(file.read_bytes()[:200])
    air = station.record()
    process = ncofdmim("loopback", file, *HF, "--tx-limit", 5, "--out", "copy", **station.options)
    assert process.returncode == 0 and "cut the packets to" in process.stderr
    lengths = [end - start for start, end in air.sounds()]
    assert len(lengths) > 1 and max(lengths) < 5


@pytest.mark.parametrize("side", ["right", pytest.param("left", marks=long)])
def test_one_side_of_a_card_that_has_only_44100_samples_a_second(tmp_path, note, side):
    arguments, ours = ["--audio", "card", "--band", "hf", "--audio-channel", side], side == "right"
    with contextlib.closing(Shack(tmp_path)) as station:
        station.plug_card_in()
        assert ncofdmim("tx", note, *arguments, **station.options).returncode == 0
        audio = np.fromfile(tmp_path / "card.out", "<i2").reshape(-1, 2)
        assert np.abs(audio[:, int(not ours)]).max() == 0
        soundfile.write(tmp_path / "played.wav", audio[:, int(ours)], 44100)
        assert ncofdmim("rx", "played.wav", "--out", "a", **station.options).returncode == 0
        audio[:, int(not ours)] = -audio[:, int(ours)]  # Their mean is silence.
        audio.tofile(tmp_path / "card.in")
        process = ncofdmim("rx", "--out", "b", "--timeout", 20, *arguments, **station.options)
    assert process.returncode == 0 and (tmp_path / "b").read_bytes() == note.read_bytes()


@long
def test_a_long_transmission_pauses_at_the_limit_and_loses_nothing(station, note):
    station.start_rigctld()
    ptt = station.watch_ptt()
    arguments = [*KEYED, "--tx-limit", 4, "--packet-size", 40, "--out", "copy"]
    assert ncofdmim("loopback", note, *arguments, **station.options).returncode == 0
    wait_until(lambda: not ptt[-1][1])
    lengths = np.diff([at for at, _ in ptt])
    assert len(lengths) >= 3 and max(lengths[::2]) < 4 and min(lengths[1::2]) > 0.5
    process = ncofdmim("tx", note, *KEYED, "--tx-limit", 4, "--mode", "far", **station.options)
    assert process.returncode == 2 and "--tx-limit" in process.stderr


@pytest.mark.parametrize("rigctld", ["absent", pytest.param("refusing", marks=long)])
def test_nothing_is_sent_unless_rigctld_agrees(station, note, rigctld):
    air = station.record()
    if rigctld == "refusing":
        station.start_rigctld("-P", "NONE")
    process = ncofdmim("tx", note, *KEYED, **station.options)
    assert_refused(process, "does not answer" if rigctld == "absent" else "refused", status=1)
    assert air.sounds() == []
