"""ncofdmim tnc with real clients: two stations on one PulseAudio channel, or two virtual radios."""

import contextlib
import functools
import json
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.link.audio import audio_of
from support.commands import assert_refused, ncofdmim
from support.flowgraphs import wait_until
from support.isolation import isolated, like
from support.paths import ROOT
from support.rigs import Icom
from support.skipping import need
from support.station import RIGCTL, Shack

HF = ("--audio", "default", "--band", "hf")
long = pytest.mark.long


def lines_of(process):
    """A list that grows with its output."""
    lines = []

    def follow():
        for line in process.stdout:
            lines.append(line)

    threading.Thread(target=follow, daemon=True).start()
    return lines


def start_tnc(station, port, *arguments):
    process = station.start_ncofdmim("tnc", "--kiss-port", port, *arguments, log=f"log{port}")
    wait_until(lambda: "serving KISS on 127.0.0.1" in station.log(f"log{port}"))
    return process, lines_of(process)


class Kissutil:
    def __init__(self, station, port, log):
        need(shutil.which("kissutil"), "kissutil comes with Dire Wolf")
        command = ("stdbuf", "-oL", "kissutil", "-h", "127.0.0.1", "-p", port)
        self._process = station.start(*command, stdin=subprocess.PIPE, cwd="/")
        self.lines = lines_of(self._process)
        wait_until(lambda: "has connected" in station.log(log))

    def type(self, *lines):
        print(*lines, sep="\n", file=self._process.stdin, flush=True)

    def shows(self, words):
        return any(words in line for line in self.lines)


def ended(process, lines):
    process.send_signal(signal.SIGTERM)
    assert process.wait(20) == 0
    wait_until(lambda: '"end"' in lines[-1])
    return json.loads(lines[-1])


@long
def test_kissutil_exchanges_frames_between_two_keyed_stations(station):
    station.start_rigctld()
    station.start_rigctld(port=4533)
    ptt, air = station.watch_ptt(), station.record()
    _, printed = start_tnc(station, 8001, *HF, "--rigctl", RIGCTL)
    other = start_tnc(station, 8002, *HF, "--rigctl", "127.0.0.1:4533", "--pty", "pty", "--json")
    near = Kissutil(station, 8001, "log8001")
    far = Kissutil(station, (station.folder / "pty").resolve(), "log8002")
    near.type("d 60", "p 255", "N0CALL>APRS:>one", "N0CALL>APRS:>two <0x1b>[2J")
    wait_until(lambda: far.shows(">one"), 60)
    far.type("h MODE:mobile", "N1CALL>APRS:>three")
    wait_until(lambda: near.shows("N1CALL>APRS:>three") and len(printed) == 3, 90)
    wait_until(lambda: len(other[1]) == 3)
    assert far.shows(">two") and not near.shows(">one")
    assert "sent 20 bytes in normal: N0CALL>APRS '>one'" in printed[0]
    assert "heard 22 bytes in mobile" in printed[2] and "\x1b" not in printed[1]
    assert ended(*other).items() >= {"heard": 2, "sent": 1, "echoes": 1}.items()
    (keyed, _), (released, _) = ptt
    first, last = air.sounds()[0]
    assert first - keyed > 0.58 and 0 < released - last < 0.3


@long
def test_frames_wait_for_a_rigctld_that_has_gone(station):
    rigctld, air = station.start_rigctld(), station.record()
    tnc = start_tnc(station, 8001, *HF, "--rigctl", RIGCTL, "--json")
    client = Kissutil(station, 8001, "log8001")
    rigctld.kill()
    wait_until(lambda: "waiting for the rig: rigctld at" in station.log("log8001"))
    client.type("p 255", "N0CALL>APRS:>late")
    time.sleep(3)
    assert air.sounds() == []
    station.start_rigctld()
    wait_until(lambda: tnc[1])
    assert "the rig is back" in station.log("log8001")
    assert ended(*tnc).items() >= {"unkeyed": 0, "sent": 1}.items()


@long
def test_it_names_a_silent_rig_and_runs_on(station):
    with contextlib.closing(Icom()) as rig:
        station.start_rigctld(rig=rig)
        tnc = start_tnc(station, 8001, *HF, "--rigctl", RIGCTL, "--json", "--persistence", 255)
        client, rig.fault = Kissutil(station, 8001, "log8001"), "deaf"
        client.type("N0CALL>APRS:>lost")
        wait_until(lambda: "waiting for the rig" in station.log("log8001"))
        rig.fault = None
        client.type("N0CALL>APRS:>sent")
        wait_until(lambda: len(tnc[1]) == 2)
        assert ended(*tnc).items() >= {"unkeyed": 1, "sent": 1}.items() and not rig.is_keyed
    assert "the rig does not answer" in json.loads(tnc[1][0])["reason"]
    assert "sound device" not in station.log("log8001")


@long
@pytest.mark.parametrize("loss", ["the server restarts", "the server hangs", "the card is pulled"])
def test_it_outlives_its_sound_device_again_and_again(station, loss):
    station.plug_card_in()
    station.start_rigctld()
    device = "card" if "card" in loss else "default"
    settings = f'band = "hf"\naudio = "{device}"\nrigctl = "{RIGCTL}"\njson = true'
    (station.folder / "tnc.toml").write_text(settings)
    process, lines = start_tnc(station, 8001, "--settings", "tnc.toml", "--persistence", 255)
    ptt, client, threads = station.watch_ptt(), Kissutil(station, 8001, "log8001"), []
    for count in (1, 2, 3):
        client.type("N0CALL>APRS:>" + 200 * "cut ")
        wait_until(lambda: ptt and ptt[-1][1])
        threads.append(len(list(Path(f"/proc/{process.pid}/task").iterdir())))
        if device == "card":
            (station.folder / "card.plugged").unlink()
        else:
            station.pulseaudio.send_signal(signal.SIGSTOP if "hangs" in loss else signal.SIGKILL)
        wait_until(lambda: not ptt[-1][1], 2)
        wait_until(lambda: "waiting for the sound" in station.log("log8001").split("is back")[-1])
        client.type("N0CALL>APRS:>kept")
        time.sleep(2)
        station.plug_card_in()
        station.pulseaudio.send_signal(signal.SIGCONT)
        if "restarts" in loss:
            station.start_pulseaudio()
        wait_until(lambda n=count: sum('"event": "sent"' in line for line in lines) == n, 60)
        wait_until(lambda: not ptt[-1][1])
    assert station.log("log8001").count("the sound device is back") == 3
    assert threads[2] <= threads[1] and len(station.guards()) == 1
    assert ended(process, lines).items() >= {"sent": 3, "keyings": 6, "cut_short": 0}.items()


@long
def test_after_a_frame_that_stops_early_it_sends_within_seconds(station):
    burst = im.Transmitter(im.BANDS["hf"].config, "flat", mode="far").burst(bytes(1000))
    audio = np.concatenate(list(audio_of(burst[: 6 * 4000], im.BANDS["hf"], 8000)))
    soundfile.write(station.folder / "cut.wav", audio, 8000)
    _, lines = start_tnc(station, 8001, *HF, "--persistence", 255)
    client, air = Kissutil(station, 8001, "log8001"), station.record()
    player = station.start("paplay", "cut.wav")
    time.sleep(4.5)
    client.type("N0CALL>APRS:>hello")
    assert player.wait(20) == 0
    wait_until(lambda: lines)
    (_, their_end), (our_start, _) = air.sounds()
    assert 0 < our_start - their_end < 8


@long
def test_reticulum_copies_a_file(station, rng):
    rncp = Path(sys.executable).with_name("rncp")
    need(rncp.exists(), "rncp comes with Reticulum: pip install rns")
    (settings,) = re.findall(r"```ini\n(.*?)```", (ROOT / "docs/tnc.md").read_text(), re.DOTALL)
    for port in (8001, 8002):
        station.start_rigctld(port=port - 3000)
        start_tnc(station, port, *HF, "--rigctl", f"127.0.0.1:{port - 3000}")
        (folder := station.folder / str(port)).mkdir()
        (folder / "config").write_text(settings.replace("8001", str(port)))
    (station.folder / "file").write_bytes(data := rng.bytes(1000))
    (station.folder / "in").mkdir()
    station.options["env"]["PYTHONUNBUFFERED"] = "1"
    said = lines_of(station.start(rncp, "--config", "8002", "-l", "-v", "-n", "-s", "in"))
    wait_until(lambda: any("listening on" in line for line in said))
    (address,) = re.findall(r"listening on <(\w+)>", "".join(said))
    sender = station.start(rncp, "--config", "8001", "-S", "-w", 300, "file", address)
    assert sender.wait(400) == 0, sender.stdout.read()
    wait_until((station.folder / "in/file").exists)
    assert (station.folder / "in/file").read_bytes() == data


@pytest.mark.parametrize(
    "profile", ["b200", pytest.param("lime", marks=long), pytest.param("plutosdr", marks=long)]
)
def test_it_works_over_radios(tmp_path, profile):
    isolated(tmp_path)
    with contextlib.closing(Shack(tmp_path)) as station:
        for port, out, back in ((8001, "a", "b"), (8002, "b", "a")):
            start_tnc(station, port, *like(profile, **{"out": out, "in": back}), "--freq", "433M")
        near, far = (Kissutil(station, port, f"log{port}") for port in (8001, 8002))
        for sender, listener, text in ((near, far, ">hello"), (far, near, ">thanks")):
            for _ in range(3):  # A busy host may break a burst.
                sender.type("p 255", f"N0CALL>APRS:{text}")
            wait_until(functools.partial(listener.shows, text))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [("--band hf", "--audio"), ("--soapy driver=virtual_hackrf --freq 433M", "at once")],
)
def test_mistakes(tmp_path, arguments, words):
    assert_refused(ncofdmim("tnc", *arguments.split(), **isolated(tmp_path)), words)
