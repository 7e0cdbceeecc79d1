"""rig_sink in a flowgraph, through PulseAudio and the real rigctld. No radio is used."""

import contextlib
import json
import signal
import subprocess
import sys
import time

import pytest
from gnuradio import ncofdmim as im
from support.flowgraphs import wait_until
from support.paths import ROOT
from support.rigs import Kenwood
from support.station import AUDIO_RATE, RIGCTL

long = pytest.mark.long


@pytest.fixture
def rig(station):
    with contextlib.closing(Kenwood()) as opened:
        station.rigctld = station.start_rigctld(rig=opened)
        yield opened


def start(station, how="", **options):
    environment = station.options["env"]
    environment["PYTHONPATH"] = f"{environment.get('PYTHONPATH', '')}:{ROOT / 'tests'}"
    command = (sys.executable, "-m", "support.scenarios", "rig_sink", how, json.dumps(options))
    with (station.folder / "log").open("w") as log:
        return station.start(*command, stdin=subprocess.PIPE, stderr=log)


def stats_of(process, lines=""):
    return json.loads(process.communicate(lines, timeout=60)[0])


@long
@pytest.mark.parametrize(("limit", "keyings"), [(180, 1), (4.5, 2)])
def test_a_stream_is_keyed_played_whole_and_released(station, rig, limit, keyings):
    air = station.record()
    stats = stats_of(start(station, rigctl=RIGCTL, ptt="data", tx_limit=limit))
    assert stats == {"sent": 2, "unkeyed": 0, "broken": 0}
    assert [name for _, name in rig.changes] == ["data", None] * keyings
    times = [at for at, _ in rig.changes]
    for keyed_at, released_at, (first, last) in zip(
        times[::2], times[1::2], air.sounds(), strict=True
    ):
        assert keyed_at + 0.28 < first < last < released_at < min(last + 0.3, keyed_at + limit)
    band = im.BANDS["hf"]
    receiver = im.Receiver(
        band.config, sample_rate=AUDIO_RATE, link_rate=band.link_rate, freq_offset=band.centre
    )
    assert b"".join(packet.payload for packet in receiver.push(air.audio())) == bytes(range(200))


@pytest.mark.parametrize("how", ["stopped", pytest.param("killed", marks=long)])
def test_the_rig_is_released_when_the_flowgraph_stops_or_dies(station, rig, how):
    process = start(station, "stopped", rigctl=RIGCTL)
    wait_until(lambda: rig.is_keyed)
    if how == "killed":
        process.kill()
    else:
        print(file=process.stdin, flush=True)
    wait_until(lambda: not rig.is_keyed, 2)
    assert how == "killed" or stats_of(process, "\n")["sent"] == 0


@long
def test_without_rigctld_bursts_are_dropped_and_counted(station, rig):
    air, process = station.record(), start(station, "on a line", rigctl=RIGCTL)
    wait_until(lambda: "made" in station.log())
    station.rigctld.kill()
    assert stats_of(process, "\n") == {"sent": 0, "unkeyed": 2, "broken": 0}
    assert "rigctld at 127.0.0.1:4532 does not answer" in station.log() and not air.sounds()


@long
def test_an_underrun_is_counted(station):
    air, process = station.record(), start(station)
    wait_until(air.sounds)
    time.sleep(1)
    process.send_signal(signal.SIGSTOP)
    time.sleep(0.4)
    process.send_signal(signal.SIGCONT)
    assert stats_of(process) == {"sent": 1, "unkeyed": 0, "broken": 1}


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ({"ptt": "data"}, "needs rigctl"),
        ({"ptt": "usb", "rigctl": "x"}, "mic, data"),
        ({"rigctl": "host:port"}, "not like"),
        ({"tx_limit": 0}, "tx_limit"),
        ({"audio_channel": "middle"}, "left, right"),
        ({"audio_rate": 4000}, "cannot hold"),
        ({"device": "nothing"}, "cannot play"),
    ],
)
def test_bad_arguments_name_the_cause(wrong, words):
    with pytest.raises(ValueError, match=words):
        im.rig_sink("hf", **{"device": "null"} | wrong)
