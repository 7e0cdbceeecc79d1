"""The KISS parser, and the TNC with real clients' sockets but no radio."""

import contextlib
import os
import select
import socket
import subprocess
import sys
import tracemalloc

import pytest
from gnuradio.ncofdmim.blocks.support.bursts import Failure
from gnuradio.ncofdmim.cli.support.frame_lines import described
from gnuradio.ncofdmim.radio.services.kiss import Command, Parser, encode
from gnuradio.ncofdmim.radio.services.kiss_ports import MOST_CLIENTS, KissPorts
from hypothesis import given
from hypothesis import strategies as st
from support.tnc_bench import TncBench

AWKWARD = st.lists(st.sampled_from(b"\xc0\xdb\xdc\xdd\x00a"), max_size=60).map(bytes)


@pytest.fixture
def bench(tmp_path):
    with contextlib.closing(TncBench(tmp_path / "pty")) as opened:
        yield opened


def test_the_bytes_are_those_of_the_protocol():
    assert encode(Command.DATA, b"a\xc0\xdb\xdc") == b"\xc0\x00a\xdb\xdc\xdb\xdd\xdc\xc0"


@given(st.lists(AWKWARD | st.binary(), max_size=5), AWKWARD | st.binary(), st.integers(1, 40))
def test_frames_survive_any_garbage_before_them_and_any_cuts(payloads, garbage, step):
    stream = garbage + b"".join(encode(Command.DATA, each) for each in payloads)
    whole, parser = list(Parser().frames(stream)), Parser()
    cut = [f for at in range(0, len(stream), step) for f in parser.frames(stream[at : at + step])]
    assert cut == whole and all(whole)
    assert whole[len(whole) - len(payloads) :] == [b"\0" + each for each in payloads]


@given(st.binary())
def test_what_is_shown_of_a_frame_cannot_steer_a_terminal(payload):
    header = bytes(c << 1 for c in b"APRS  0N0CALL") + b"\x63\x03\xf0"
    assert described(payload).isprintable()
    text = described(header + payload)
    assert text.isprintable() and text.startswith("N0CALL-1>APRS ")


def test_a_frame_is_a_payload_and_ackmode_answers_once_it_has_left(bench):
    one, other = bench.connect(), bench.connect()
    one.send(b"\xc0\x00a\xdb\xdcb\xc0" + b"\xc0\x0c\x12\xdb\xddtext\xc0")
    frames = bench.keying()
    assert [frame.payload for frame in frames] == [b"a\xc0b", b"text"]
    assert one.frames() == []
    bench.hear(b"text")  # its echo
    bench.end_keying()
    bench.hear(b"\xdb")
    assert one.frames() == [b"\x0c\x12\xdb", b"\x00\xdb"] and other.frames() == [b"\x00\xdb"]


@pytest.mark.parametrize("kind", ["unkeyed", "broken"])
def test_a_frame_that_has_not_left_whole_is_not_acknowledged(bench, kind):
    client = bench.connect()
    client.send(b"\xc0\x0cAAone\xc0\x0cBBtwo\xc0")
    bench.keying()
    bench.end_keying(Failure(kind, "why"))
    assert client.frames() == [b"\x0cBB"] and bench.notes["not sent"] == "why"
    assert bench.tnc.stats().items() >= {kind: 1, "sent": 1, "cut_short": 0}.items()


def test_linbpqs_zeros_get_a_floor_and_a_line(bench):
    client, waits = bench.connect(), []
    client.send(b"\xc0\x01\0\xc0\x02\0\xc0\x03\0\xc0\x04\x03\xc0\x05\0\xc0")
    assert bench.notes["floor"].endswith("set PERSISTENCE to 0, which is raised to 31")
    for _ in range(40):
        client.send(encode(Command.DATA, b"hello"))
        since, (frame,) = bench.now, bench.keying()
        waits.append(bench.now - since)
        bench.end_keying()
    assert frame.parameters.txdelay == 0.1 and sum(waits) / len(waits) < 12


@pytest.mark.parametrize(("first", "advises"), [(0x80, True), (0x20, True), (0x10, False)])
def test_data_for_another_port_is_counted_and_explained(bench, first, advises):
    bench.connect().send(bytes([0xC0, first]) + b"hello\xc0")
    assert bench.keying() == [] and bench.tnc.stats()["other_port"] == 1
    assert ("kissparms -c 1" in bench.notes["other_port"]) == advises


def test_a_gone_clients_first_frame_still_goes_and_its_stale_ones_expire(bench):
    client = bench.connect()
    bench.carrier.reserve(100)
    client.send(b"".join(encode(Command.DATA, bytes([n])) for n in range(30)))
    client.socket.close()
    assert [frame.payload for frame in bench.keying()] == [b"\0"]
    assert bench.tnc.stats()["expired"] == 29 and "client has gone" in bench.notes["expired"]


def test_a_one_shot_clients_few_frames_all_go_on_a_free_channel(bench):
    client = bench.connect()
    client.send(b"".join(encode(Command.DATA, bytes([n])) for n in range(5)))
    client.socket.close()
    assert len(bench.keying()) == 5


@pytest.mark.parametrize(("away_seconds", "count"), [(50, 1), (70, 0)])
def test_frames_wait_for_a_radio_that_is_away_but_not_for_ever(bench, away_seconds, count):
    client = bench.connect()
    client.send(encode(Command.DATA, b"hello"))
    bench.is_ready, bench.device.trouble, bench.now = False, "away", away_seconds
    bench.tnc.serve()
    assert not bench.leaving
    bench.is_ready, bench.device.trouble = True, None
    assert len(bench.keying()) == count == 1 - bench.tnc.stats()["expired"]


def test_timing_and_mode_are_each_clients_own(bench):
    one, other = bench.connect(), bench.connect()
    commands = (b"\x01\x32", b"\x02\xff", b"\x03\xc8", b"\x04\x0a", b"\x06MODE:Robust", b"\x06what")
    unknown = (b"\x09\x01", b"\x10other port", b"\xff", b"\x01", b"\x00")
    one.send(b"\xc0".join([b"", *commands, *unknown, b"\x00mine", b""]))
    other.send(b"\xc0\x00theirs\xc0")
    mine, theirs = sorted(bench.keying())
    assert one.frames() == [b"\x06MODE:robust"] * 2
    assert (mine.mode.name, theirs.mode.name, mine.parameters.tail) == ("robust", "normal", 0.1)
    assert (mine.parameters.txdelay, mine.parameters.persistence, mine.parameters.slot) == (
        0.5,
        1,
        2,
    )
    assert theirs.parameters.txdelay == 0.3


@pytest.mark.parametrize("rogue", ["garbage", "endless frame", "flood", "deaf", "comes and goes"])
def test_a_rogue_client_harms_no_other_and_grows_no_memory(bench, rng, rogue):
    good, bad, sent = bench.connect(), bench.connect(), []
    bad.send(b"\xc0\x00")
    tracemalloc.start()
    for turn in range(150):
        if turn == 50:
            before = tracemalloc.get_traced_memory()[0]
        if rogue == "comes and goes":
            bad.socket.close()
            bad = bench.connect()
        flood = encode(Command.DATA, bytes(20)) * 20
        bad.send({"garbage": rng.bytes(4000), "endless frame": bytes(4000)}.get(rogue, flood))
        bench.hear(heard := rng.bytes(4000))
        assert good.frames() == [b"\0" + heard]
        if turn % 10 == 0:
            good.send(encode(Command.DATA, b"good"))
            for _ in range(2):
                if frames := bench.keying():
                    sent += [frame.payload for frame in frames if frame.payload == b"good"]
                    bench.end_keying()
    grown = tracemalloc.get_traced_memory()[0] - before
    tracemalloc.stop()
    assert len(sent) == 15 and grown < 200_000


def test_a_client_that_never_reads_misses_frames_and_is_named(bench):
    bench.connect()
    for _ in range(4000):
        bench.hear(bytes(4000))
    assert bench.tnc.stats()["missed"] > 0 and "does not read" in bench.notes["missed"]


@pytest.mark.parametrize(("frame", "words"), [(bytes(4098), "4096"), (b"\x06far", "--tx-limit")])
def test_a_frame_that_cannot_be_sent_is_refused_at_once(bench, frame, words):
    bench.connect().send(b"\xc0" + frame + b"\xc0" + bytes(2000) * (frame[0] == 6) + b"\xc0")
    assert bench.keying() == [] and words in bench.notes["refused"]


def test_a_client_too_many_is_turned_away(bench):
    *_, last = (bench.connect() for _ in range(MOST_CLIENTS + 1))
    assert select.select([last.socket], [], [], 10)[0] and last.socket.recv(1) == b""


def test_the_pseudo_terminal_serves_one_program_after_another(bench, tmp_path):
    for word in (b"first\r\n\x03", b"second"):
        bench.hear(b"while nobody is there")
        terminal = os.open(tmp_path / "pty", os.O_RDWR | os.O_NOCTTY)
        os.write(terminal, b"KISS ON\r" + encode(Command.DATA, word))
        frames = bench.keying()
        assert [frame.payload for frame in frames] == [word]
        bench.end_keying()
        bench.hear(word[::-1])
        assert os.read(terminal, 100) == encode(Command.DATA, word[::-1])
        bench.hear(b"which it leaves unread")
        os.close(terminal)
        bench.serve()


def test_a_port_or_a_name_that_is_taken_is_refused(tmp_path):
    (tmp_path / "file").write_text("mine")
    with pytest.raises(ValueError, match="another name"):
        KissPorts("127.0.0.1", 0, tmp_path / "file")
    with socket.create_server(("127.0.0.1", 0)) as other, pytest.raises(ValueError, match="in use"):
        KissPorts(*other.getsockname(), None)


def test_a_running_tncs_link_is_refused_and_a_killed_ones_is_taken(bench, tmp_path):
    target = (tmp_path / "pty").readlink()
    with pytest.raises(ValueError, match="another TNC is using"):
        KissPorts("127.0.0.1", 0, tmp_path / "pty")
    (tmp_path / "theirs").symlink_to(target)  # as socat makes one
    with pytest.raises(ValueError, match="exists"):
        KissPorts("127.0.0.1", 0, tmp_path / "theirs")
    assert (tmp_path / "pty").readlink() == target
    program = "import os, sys, pathlib; from gnuradio.ncofdmim.system.terminal import *\n"
    program += "terminal = PseudoTerminal(pathlib.Path(sys.argv[1])); os._exit(0)"
    subprocess.run([sys.executable, "-c", program, tmp_path / "left"], check=True)
    descriptors = os.openpty()  # which may get the same number
    KissPorts("127.0.0.1", 0, tmp_path / "left").close()
    assert not list(tmp_path.glob("*left*"))
    for descriptor in descriptors:
        os.close(descriptor)
