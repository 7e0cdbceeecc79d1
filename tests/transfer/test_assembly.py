"""A file from its packets."""

import struct

import numpy as np
import pytest
from gnuradio.ncofdmim.transfer.files import partial_file
from gnuradio.ncofdmim.transfer.files.assembly import Assembler
from gnuradio.ncofdmim.transfer.files.pieces import FilePackets, parse_piece


@pytest.fixture
def pieces(tmp_path, rng):
    (tmp_path / "in").write_bytes(rng.bytes(95))
    return list(FilePackets(tmp_path / "in", 42))


def assemble(target, packets, **options):
    assembler = Assembler(target, **options)
    for packet in packets:
        assembler.add(packet)
    return assembler, assembler.finish()


def test_any_order_with_repeats_and_strangers(tmp_path, pieces):
    (tmp_path / "other").write_bytes(b"another file")
    strangers = [b"", b"hello" * 9, *FilePackets(tmp_path / "other", 99)]
    assembler, whole = assemble(tmp_path / "out", [*pieces[:4:-1], *strangers, *pieces])
    assert whole
    assert assembler.foreign == 3
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "other", "out", "out.other"]
    assert (tmp_path / "out.other").read_bytes() == b"another file"


def test_incomplete_file_overwrites_nothing(tmp_path, pieces):
    for name in ("out", "out.partial"):
        (tmp_path / name).write_text("precious")
    assembler, whole = assemble(tmp_path / "out", pieces[1:4] + pieces[6:9])
    assert not whole
    assert list(assembler.missing()) == [(0, 9), (40, 59), (90, 94)]
    data = (tmp_path / "in").read_bytes()
    assert assembler.partial.read_bytes() == bytes(10) + data[10:40] + bytes(20) + data[
        60:90
    ] + bytes(5)
    assert (tmp_path / "out").read_text() == (tmp_path / "out.partial").read_text() == "precious"


def test_wrong_hash_is_not_delivered(tmp_path, pieces):
    assembler, whole = assemble(tmp_path / "out", [pieces[0][:-10] + bytes(10), *pieces[1:]])
    assert assembler.complete
    assert not whole
    assert not (tmp_path / "out").exists()


def test_a_claimed_size_is_checked_before_anything_is_sized(tmp_path, pieces):
    assembler, _ = assemble(tmp_path / "out", pieces, max_size=94)
    assert (assembler.refused_size, assembler.file, assembler.partial) == (95, None, None)
    assert [(other.file.size, other.state) for other in assembler.others] == [(95, "too large")]
    assert parse_piece(b"F\1" + struct.pack(">HQ16sI", 1, 2**24 + 1, b"", 0) + b"x") is None


def other_files(folder, count):
    """The packets of so many files of three pieces."""
    for number in range(count):
        (folder / "other").write_bytes(bytes([number]) * 30)
        yield list(FilePackets(folder / "other", 42))


def test_stray_packets_before_and_among_a_file_cost_bounded_disk(tmp_path, pieces):
    (folder := tmp_path / "incoming").mkdir()
    assembler, strays = Assembler(folder / "out"), list(other_files(tmp_path, 40))
    for number, piece in enumerate(pieces):
        for stray in strays[2 * number : 2 * number + 2]:
            assembler.add(stray[-1])
        assembler.add(piece)
        assert len(list(folder.iterdir())) <= 8
    assert assembler.is_settled and assembler.finish()
    assert [path.read_bytes() for path in folder.iterdir()] == [(tmp_path / "in").read_bytes()]
    assert [other[1:] for other in assembler.others] == 20 * [(1, "incomplete", None)]


def test_a_small_file_in_the_midst_of_a_larger_does_not_end_the_wait(tmp_path, pieces):
    assembler = Assembler(tmp_path / "out")
    for packet in pieces[:5] + next(other_files(tmp_path, 1)):
        assembler.add(packet)
    assert assembler.complete and not assembler.is_settled
    assert assembler.finish()


def test_the_fullest_incomplete_file_gets_the_plain_name(tmp_path, pieces):
    assembler, _ = assemble(tmp_path / "out", next(other_files(tmp_path, 1))[:1] + pieces[:5])
    assert (
        [path.name for path in tmp_path.glob("out*")] == [assembler.partial.name] == ["out.partial"]
    )
    assert assembler.file.size == 95


def packets_of(folder, data, **options):
    (folder / "source").write_bytes(data)
    return list(FilePackets(folder / "source", 42, **options))


def spoilt(packet):
    return packet[:-1] + bytes([packet[-1] ^ 1])


@pytest.mark.parametrize("beacons", [1, 30])
def test_small_files_before_a_larger_ones_repairs_do_not_displace_it(tmp_path, rng, beacons):
    large = packets_of(tmp_path, data := rng.bytes(200), spare=25)
    small = [packet for each in other_files(tmp_path, beacons) for packet in each]
    assembler = Assembler(tmp_path / "out", clock=lambda: 0)
    for packet in large[1:20] + small:
        assembler.add(packet)
        assert not assembler.is_settled
    assembler.add(large[20])
    assert assembler.is_settled and assembler.finish()
    assert (tmp_path / "out").read_bytes() == data
    assert [other.state for other in assembler.others] == beacons * ["whole"]


@pytest.mark.parametrize(("interval", "patience"), [(0.01, 10), (3, 60)])
def test_repairs_that_never_come_end_the_wait_and_both_files_stay(
    tmp_path, pieces, interval, patience
):
    now, beacon = 0, next(other_files(tmp_path, 1))
    assembler = Assembler(tmp_path / "out", clock=lambda: now)
    for packet in pieces[1:] + beacon:
        now += interval
        assembler.add(packet)
    now += patience - 1
    assembler.add(beacon[0])  # Its repeats do not prolong the wait.
    assert not assembler.is_settled
    now += 2
    assert assembler.is_settled and assembler.finish()
    (other,) = assembler.others
    assert other.path.read_bytes() == bytes(10) + (tmp_path / "in").read_bytes()[10:]


@pytest.mark.parametrize("bad_pieces", [10, 7])
@pytest.mark.parametrize("is_same_file", [True, False])
def test_a_good_copy_follows_a_bad_one(tmp_path, pieces, is_same_file, bad_pieces):
    first = pieces if is_same_file else packets_of(tmp_path, bytes(95))
    assembler = Assembler(tmp_path / "out")
    for packet in [*map(spoilt, first[-bad_pieces:]), *pieces[:-1]]:
        assembler.add(packet)
        assert not assembler.is_settled
    assembler.add(pieces[-1])
    assert assembler.is_settled and assembler.finish()
    assert (tmp_path / "out").read_bytes() == (tmp_path / "in").read_bytes()


def test_one_good_piece_mends_a_bad_copy_and_repeats_cost_few_hashes(tmp_path, pieces, monkeypatch):
    hashed, digest_of = [], partial_file.digest_of
    monkeypatch.setattr(partial_file, "digest_of", lambda p: hashed.append(p) or digest_of(p))
    packets = [spoilt(pieces[0]), *pieces[1:], *100 * pieces[-1:], pieces[0]]
    assert assemble(tmp_path / "out", packets)[1]
    assert len(hashed) <= 2 + len(packets) / len(pieces)


def test_the_list_of_other_files_is_bounded_and_holds_the_fullest(tmp_path):
    def first_piece(size, number):
        return b"F\1" + struct.pack(">HQ16sI", size, 1000, b"%d" % number, 0) + bytes(size)

    sizes = [*4 * [9], *1100 * [1], 5, *10 * [1]]
    assembler, _ = assemble(tmp_path / "out", map(first_piece, sizes, range(len(sizes))))
    assert len(assembler.others) + assembler.unlisted == len(sizes) - 1
    assert len(assembler.others) < 1008
    assert [other.received_bytes for other in assembler.others[:5]] == [9, 9, 9, 5, 1]


@pytest.mark.parametrize("seed", range(60))
def test_nothing_is_lost_in_silence_however_files_interleave(tmp_path, seed):
    rng = np.random.default_rng(seed)
    contents, queues, sent_whole = {}, [], set()
    for _ in range(rng.integers(1, 14)):
        data = rng.bytes(rng.choice([5, 30, 200]))
        good = packets_of(tmp_path, data, spare=25)
        contents[file := parse_piece(good[0]).file] = data
        lossy = [packet for packet in good if rng.random() < 0.7]
        bad = [spoilt(good[0]), *good[1:]]
        queues.append([good, lossy + good, bad + good, lossy, bad][kind := rng.integers(5)])
        if kind < 3:
            sent_whole.add(file)
    (folder := tmp_path / "incoming").mkdir()
    assembler, heard = Assembler(folder / "out"), set()
    while queues := [queue for queue in queues if queue]:
        queue = queues[rng.integers(len(queues))]
        for _ in range(min(rng.geometric(0.2), len(queue))):
            heard.add(parse_piece(queue[0]).file)
            assembler.add(queue.pop(0))
        assert len(list(folder.iterdir())) <= 8
    is_whole = assembler.finish()

    named = [assembler.file] * bool(heard) + [other.file for other in assembler.others]
    assert sorted(named) == sorted(heard)
    kept = {other.path for other in assembler.others} | {assembler.partial}
    whole = {other.file: other.path for other in assembler.others if other.state == "whole"}
    if is_whole:
        whole[assembler.file] = folder / "out"
    assert set(folder.iterdir()) == (kept | set(whole.values())) - {None}
    assert all(path.read_bytes() == contents[file] for file, path in whole.items() if path)
    if len(heard) <= 8:  # so none was evicted
        assert all(whole[file] for file in sent_whole)
        assert is_whole or not sent_whole
