"""Repair packets."""

import hashlib
import random

import numpy as np
import pytest
from gnuradio.ncofdmim.transfer.files import repair
from gnuradio.ncofdmim.transfer.files.assembly import Assembler
from gnuradio.ncofdmim.transfer.files.pieces import FilePackets, parse_piece
from hypothesis import given
from hypothesis import strategies as st
from support.commands import ncofdmim, result_of


def packets_of(folder, size, packet_size=1024, spare=25):
    (folder / "file").write_bytes(data := random.Random(size).randbytes(size))
    source = FilePackets(folder / "file", packet_size, spare=spare)
    packets = list(source)
    assert len(packets) == len(source)
    return data, packets


def assemble(folder, packets):
    assembler = Assembler(folder / "copy")
    for packet in packets:
        assembler.add(packet)
    assembler.finish()
    return assembler


@pytest.mark.parametrize("run", [1, 20])
def test_a_megabyte_survives_the_loss_of_a_tenth_with_its_first_packets(tmp_path, run):
    data, packets = packets_of(tmp_path, 2**20)
    rng, whole = random.Random(run), 0
    for _ in range(100):
        lost = set(range(run))
        while len(lost) < len(packets) / 10:
            lost.update(range(first := rng.randrange(len(packets) - run + 1), first + run))
        kept = (packet for index, packet in enumerate(packets) if index not in lost)
        whole += assemble(tmp_path, kept).complete and (tmp_path / "copy").read_bytes() == data
    assert whole >= 99


@pytest.mark.parametrize("size", [0, 1, 7, 8, 9, 1025, 33_000])
def test_repairs_alone_give_any_file_in_any_order(tmp_path, size):
    data, packets = packets_of(tmp_path, size, 40, spare=100)
    repairs = [packet for packet in packets if packet[1] == 2]
    random.Random(0).shuffle(repairs)
    assert assemble(tmp_path, repairs).complete and (tmp_path / "copy").read_bytes() == data
    assert assemble(tmp_path, packets[::-1][::2]).received > 0


def test_a_file_that_falls_short_keeps_its_pieces(tmp_path):
    data, packets = packets_of(tmp_path, 99_200)
    assembler = assemble(tmp_path, packets[30:])
    assert list(assembler.missing()) == [(0, 30 * 992 - 1)]
    assert assembler.partial.read_bytes() == bytes(30 * 992) + data[30 * 992 :]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["copy.partial", "file"]


@given(st.integers(1, 2**24), st.integers(0))
def test_each_piece_is_in_its_group(pieces, number):
    members = repair.members(pieces, repair.group_of(pieces, number % pieces))
    assert number % pieces in members and len(members) <= 128


@given(st.integers(0, 2**32 - 1), st.binary(max_size=5))
def test_a_repair_that_contradicts_its_file_is_refused(index, data):
    packet = b"F\2\0\3" + bytes(7) + b"\5" + bytes(16) + index.to_bytes(4, "big") + data
    assert (parse_piece(packet) is not None) == (index < 128 and len(data) == 3)


def test_repairs_follow_the_specification(tmp_path):
    def times(a, b):
        return (
            0
            if not b
            else (a if b & 1 else 0) ^ times((a << 1) ^ (0x11D if a & 128 else 0), b >> 1)
        )

    (tmp_path / "file").write_bytes(b"abcde")
    prefix = b"F\2\0\3" + bytes(7) + b"\5" + hashlib.sha256(b"abcde").digest()[:16]
    # The line through the two pieces, at 0 and 1, is taken at 2 and 4.
    line = [
        bytes(a ^ times(a ^ b, x) for a, b in zip(b"abc", b"de\0", strict=True)) for x in (2, 4)
    ]
    expected = [prefix + bytes([0, 0, 0, number]) + data for number, data in enumerate(line)]
    assert list(FilePackets(tmp_path / "file", 35, spare=100))[2:] == expected


def test_rx_mends_a_recording_untold(file):
    ncofdmim(
        "tx", file, "--spare", 50, "--packet-size", 200, "--out", air := file.with_name("a.cf32")
    )
    samples = np.fromfile(air, np.complex64)
    samples[samples.size // 5 :].tofile(air)
    result_of(ncofdmim("rx", air, "--out", file.with_name("copy"), "--json"))
    assert file.with_name("copy").read_bytes() == file.read_bytes()
