"""reliable_link in a flowgraph, and ncofdmim tunnel between network namespaces."""

import dataclasses
import functools
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.cli import tunnel as tunnel_command
from gnuradio.ncofdmim.cli.support.radio_flags import RadioFlags
from support.commands import assert_refused, ncofdmim, result_of
from support.configs import RADIO
from support.flowgraphs import pdu, received, running, wait_until
from support.isolation import device, isolated, like
from support.namespaces import ADDRESSES, End, tunnel
from support.skipping import need
from support.station import RIGCTL, shack


@pytest.fixture
def privileged():
    has_tools = os.geteuid() == 0 and Path("/dev/net/tun").exists() and shutil.which("ping")
    if not (has_tools and subprocess.run(["unshare", "-n", "true"]).returncode == 0):
        pytest.skip("a tunnel needs root, /dev/net/tun, network namespaces and ping")


@pytest.mark.parametrize("half_duplex", [False, pytest.param(True, marks=pytest.mark.long)])
def test_two_blocks_carry_pdus_both_ways_across_a_restart_of_their_flowgraph(half_duplex):
    flowgraph = gr.top_block()
    ends = [im.reliable_link(queue_seconds=5, half_duplex=half_duplex) for _ in range(2)]
    stores = [blocks.message_debug(), blocks.message_debug()]
    for near, far, store in zip(ends, ends[::-1], stores, strict=True):
        transmitter, receiver = im.packet_tx(RADIO, "flat"), im.packet_rx(RADIO)
        flowgraph.msg_connect(near, "to_air", transmitter, "pdus")
        flowgraph.connect(transmitter, receiver)
        flowgraph.msg_connect(receiver, "pdus", far, "from_air")
        flowgraph.msg_connect(far, "to_host", store, "store")
    sent = [b"", b"x", bytes(range(256)) * 30, b"y"]
    for count in (4, 8):
        with running(flowgraph):
            for end in ends:
                for message in (*map(pdu, sent), pmt.from_long(1), pdu(bytes(65536))):
                    end.post(pmt.intern("from_host"), message)
            wait_until(lambda n=count: all(end.stats()["confirmed"] == n for end in ends))
            wait_until(lambda n=count: all(store.num_messages() == n for store in stores))
    for end, store in zip(ends, stores, strict=True):
        assert [payload for _, payload in received(store)] == 2 * sent
        assert (end.stats()["rejected"], end.stats()["tx_mode"]) == (4, "fast")
        # In half duplex, the last frame heard is an opener, which may be in a surer mode.
        assert end.stats()["rx_mode"] in (im.MODES if half_duplex else ["fast"])


def test_ping_crosses_and_the_link_outlives_either_end(tmp_path, privileged):
    with tunnel(tmp_path, "--rate", "500k") as ends:
        for side in (0, 1):
            assert " 3 received" in ends[0].run(
                "ping", "-c", 3, "-i", 0.2, "-s", 3000, "-w", 30, ADDRESSES[1]
            )
            assert "out fast" in ends[side].log
            ends[side].kill()
            ends[side] = End(tmp_path, side, "--rate", "500k")
            ends[side].wait_for("in fast")
        assert ends[0].stop(signal.SIGINT)["sessions"] == 2
        assert ends[1].stop(signal.SIGTERM)["sessions"] == 1
    assert not (tmp_path / "air").exists()


@pytest.mark.long
@pytest.mark.parametrize(
    ("profile", "settings"),
    [("b200", {}), ("b210", {}), ("lime", {}), ("lime", {"buffer": 1 << 22}), ("plutosdr", {})],
)
def test_ping_crosses_between_two_radios(tmp_path, privileged, profile, settings):
    radio, flags = functools.partial(like, profile, **settings), []
    if profile == "b210":
        flags = ["--channel", "0,1"]
    with tunnel(tmp_path, *flags, radio=radio, env=isolated(tmp_path)["env"]) as ends:
        assert " 5 received" in ends[0].run("ping", "-c", 5, "-i", 0.2, "-w", 30, ADDRESSES[1])
        assert ends[1].stop(signal.SIGHUP)["delivered"] >= 5


@pytest.mark.long
@pytest.mark.parametrize("profile", [None, "b200", "lime"])
def test_ping_crosses_on_one_frequency(tmp_path, privileged, profile):
    flags, options = ["--half-duplex"], {}
    if profile:
        radio, env = functools.partial(like, profile), isolated(tmp_path)["env"]
        flags, options = [], {"radio": radio, "one_frequency": True, "env": env}
    with tunnel(tmp_path, *flags, **options) as ends:
        pings = ends[0].run("ping", "-c", 3, "-i", 0.5, "-s", 3000, "-w", 30, ADDRESSES[1])
        assert pings.count("time=") >= 3
        stats = ends[1].stop()
    assert stats["sessions"] == 1
    assert not profile or stats["rx"]["frequency"] == stats["tx"]["frequency"]


@pytest.mark.long
def test_ping_crosses_between_two_sound_cards_one_keyed_and_one_with_vox(tmp_path, privileged):
    audio = ("--audio", "default", "--band", "hf")
    with shack(tmp_path) as station:
        station.start_rigctld()
        ptt, env = station.watch_ptt(), station.options["env"]
        ends = [
            End(tmp_path, 0, *audio, "--rigctl", RIGCTL, env=env, prefix=station.options["prefix"]),
            End(tmp_path, 1, *audio, env=env | {"PULSE_SERVER": f"unix:{tmp_path}/sound"}),
        ]
        try:
            for end in ends:
                end.wait_for("calling")
            for end in ends:
                end.wait_for("kb/s", 200)
            assert "time=" in ends[0].run("ping", "-c", 1, "-W", 90, ADDRESSES[1])
            stats = [end.stop() for end in ends]
        finally:
            for end in ends:
                end.kill()
        wait_until(lambda: len(ptt) >= 4 and not ptt[-1][1])
    # The kernel has added no packets of its own.
    assert [(each["sessions"], each["accepted"]) for each in stats] == [(1, 1), (1, 1)]


@pytest.mark.long
def test_alone_on_a_sound_card_it_has_heard_nobody_and_outlives_server_and_rigctld(
    tmp_path, privileged
):
    arguments = ("--audio", "default", "--band", "hf", "--rigctl", RIGCTL, "--tx-limit", 8)
    with shack(tmp_path) as station:
        rigctld, options = station.start_rigctld(), station.options
        ptt = station.watch_ptt()
        end = End(tmp_path, 0, *arguments, env=options["env"], prefix=options["prefix"])
        try:
            wait_until(lambda: len(ptt) >= 4, 90)
            rigctld.kill()
            wait_until(lambda: "waiting for the rig" in end.log)
            station.start_rigctld()
            wait_until(lambda: "the rig is back" in end.log)
            station.pulseaudio.kill()
            wait_until(lambda: "waiting for the sound device" in end.log)
            station.start_pulseaudio()
            wait_until(lambda: "the sound device is back" in end.log)
            ptt = station.watch_ptt()
            wait_until(lambda: ptt, 90)
            assert end.stop()["ignored"] >= 1
        finally:
            end.kill()
    assert "healthy" not in end.log and "too short for far" in end.log


@pytest.mark.parametrize(
    ("kind", "given", "half_duplex", "antenna"),
    [
        ("usrp", None, True, "TX/RX"),
        ("usrp", "RX2", True, "RX2"),
        ("usrp", None, False, None),
        ("soapy", None, True, None),
    ],
)
def test_a_half_duplex_usrp_receives_where_it_sends(kind, given, half_duplex, antenna):
    arguments = ["--address", "10.9.0.1/24", f"--{kind}", "driver=none", "--freq", "1G"]
    arguments += ["--rx-antenna", given] if given else []
    arguments += [] if half_duplex else ["--rx-freq", "2G"]
    with tunnel_command.command.make_context("tunnel", arguments) as context:
        names = {field.name for field in dataclasses.fields(RadioFlags)}
        flags = RadioFlags(**{name: context.params[name] for name in names})
        back = flags.device(takes_turns=half_duplex).rx
    assert (back.frequency, back.antenna) == (1e9 if half_duplex else 2e9, antenna)


@pytest.mark.long
def test_ends_that_differ_in_duplex_both_say_so(tmp_path, privileged):
    ends = [End(tmp_path, 0, "--half-duplex"), End(tmp_path, 1)]
    try:
        wait_until(lambda: all("give both --half-duplex" in end.log for end in ends))
        assert [end.stop()["sessions"] for end in ends] == [0, 0]
    finally:
        for end in ends:
            end.kill()


@pytest.mark.long
def test_the_session_outlives_a_stall_under_load(tmp_path, privileged):
    with tunnel(tmp_path, "--rate", "500k") as ends:
        ends[0].start("ping", "-q", "-i", 0.1, "-s", 1000, ADDRESSES[1])
        with ends[1].paused():
            time.sleep(4)
        assert "time=" in ends[0].run("ping", "-c", 1, "-w", 30, ADDRESSES[1])
        assert ends[1].stop()["sessions"] == 1


@pytest.mark.parametrize(
    ("profile", "failure", "words"),
    [
        ("b200", "unplug_after", "NO_DEVICE"),
        pytest.param("lime", "unplug_after", "check its cable", marks=pytest.mark.long),
        pytest.param("plutosdr", "unplug_after", "check its cable", marks=pytest.mark.long),
        pytest.param("b200", "throw_at_start", "is busy", marks=pytest.mark.long),
    ],
)
def test_a_radio_that_fails_ends_it(tmp_path, privileged, profile, failure, words):
    radio = [*like(profile, **{failure: 1}), "--freq", "915M", "--rx-freq", "868M"]
    process = ncofdmim("tunnel", "--address", "10.9.0.1/24", *radio, **isolated(tmp_path))
    assert process.returncode == 1 and words in process.stderr.splitlines()[-1]


@pytest.mark.long
def test_it_outlives_its_logs_reader_and_ends_with_its_interface(tmp_path, privileged):
    os.mkfifo(log := tmp_path / "end0.log")
    with subprocess.Popen(["head", "-n", "1", log], stdout=subprocess.DEVNULL):
        ends = [End(tmp_path, 0, "--rate", "500k"), End(tmp_path, 1, "--rate", "500k")]
    try:
        ends[1].wait_for("in fast")
        assert " 3 received" in ends[1].run("ping", "-c", 3, "-i", 0.5, "-w", 30, ADDRESSES[0])
        assert ends[0].stop()["delivered"] >= 3
        ends[1].run("ip", "link", "delete", "ncofdm0")
        assert json.loads(ends[1].process.communicate(timeout=20)[0])["delivered"] >= 3
        assert ends[1].process.returncode == 1
        assert ends[1].log.endswith("the interface ncofdm0 has been deleted\n")
    finally:
        for end in ends:
            end.kill()


@pytest.mark.long
def test_over_a_usrp_it_ignores_its_own_echo(tmp_path, privileged):
    options = isolated(tmp_path)
    options["prefix"] = [*options["prefix"], "timeout", "--preserve-status", "6"]
    radio = ("--usrp", device(), "--freq", "915M", "--rx-freq", "868M")
    stats = result_of(ncofdmim("tunnel", "--address", "10.9.0.1/24", *radio, "--json", **options))
    assert stats["ignored"] > 0 == stats["sessions"]
    assert (stats["tx"]["frequency"], stats["rx"]["frequency"]) == (915e6, 868e6)


def test_without_the_right_it_says_what_it_needs(tmp_path, privileged):
    need(shutil.which("setpriv"), "setpriv is missing")
    prefix = ["unshare", "-n", "setpriv", "--bounding-set=-net_admin", "--inh-caps=-net_admin"]
    process = ncofdmim(
        "tunnel", "--address", "10.9.0.1/24", "--air", tmp_path / "air", prefix=prefix
    )
    assert_refused(process, "CAP_NET_ADMIN")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--address 10.9.0.1/24", "--air"),
        ("--address 10.9.0.1 --air air", "prefix"),
        ("--address 10.9.0.1/24 --audio default", "needs --band"),
        ("--address 10.9.0.1/24 --audio default --band hf --rx-freq 1G", "not a sound card"),
        ("--address 10.9.0.1/24 --air air --band hf --rate 1M", "set by --band"),
        ("--address 10.9.0.1/24 --air air --rx-freq 1G", "needs --usrp"),
        ("--address 10.9.0.1/24 --usrp type=none --freq 1G --rx-freq 1G", "away from"),
    ],
)
def test_mistakes(arguments, words, tmp_path):
    assert_refused(ncofdmim("tunnel", *arguments.split(), **isolated(tmp_path, radio=False)), words)
