"""A file from its packets."""

import struct

import pytest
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
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "other", "out"]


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
        assert len(list(folder.iterdir())) <= 4
    assert assembler.is_settled and assembler.finish()
    assert [path.read_bytes() for path in folder.iterdir()] == [(tmp_path / "in").read_bytes()]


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
