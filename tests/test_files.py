import json
import struct
import tarfile
import wave
import zipfile

import numpy as np
import pytest
import scipy.io.wavfile
from gnuradio.ncofdmim.recordings.reading import open_recording
from gnuradio.ncofdmim.transfer.assembly import Assembler
from gnuradio.ncofdmim.transfer.pieces import FilePackets, parse_piece

PARTS = np.array([0.5, -0.25, 0, 0.75, -1, 0.125])
SAMPLES = PARTS.view(complex)


def stored(dtype):
    dtype = np.dtype(dtype)
    half = 2 ** (8 * dtype.itemsize - 1)
    values = {"f": PARTS, "i": PARTS * half, "u": PARTS * half + half}[dtype.kind]
    return values.astype(dtype)


def assert_reads(path, format_name=None):
    with open_recording(path, format_name) as recording:
        np.testing.assert_allclose(np.concatenate(list(recording.chunks())), SAMPLES, atol=0.006)


def write_pair(folder, data, fields=(), captures=(), encoding="utf-8"):
    metadata = {"global": {"core:datatype": "ci16_le", **dict(fields)}, "captures": captures}
    text = json.dumps(metadata, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    (folder / "r.v1.sigmf-meta").write_bytes(text.encode(encoding))
    (folder / "r.v1.sigmf-data").write_bytes(data)
    return folder / "r.v1.sigmf-meta"


@pytest.mark.parametrize(
    ("name", "dtype"),
    {
        "a.cf32": "<f4",
        "a.CFILE": "<f4",
        "a.b.fc32": "<f4",
        "a.cs16": "<i2",
        "a.Sc16": "<i2",
        "a.cs8": "i1",
        "a.cu8": "u1",
    }.items(),
)
def test_raw_formats(tmp_path, name, dtype):
    stored(dtype).tofile(tmp_path / name)
    assert_reads(tmp_path / name)


def test_format_overrides_extension_and_metadata(tmp_path):
    stored("u1").tofile(tmp_path / "wrong.cf32")
    assert_reads(tmp_path / "wrong.cf32", "CU8")
    assert_reads(write_pair(tmp_path, stored(">f8").tobytes()), "cf64_be")


@pytest.mark.parametrize("order", ["le", "be"])
@pytest.mark.parametrize("kind", ["f32", "f64", "i32", "i16", "i8", "u32", "u16", "u8"])
def test_every_sigmf_datatype_by_any_name(tmp_path, kind, order):
    name = f"c{kind}" if kind[1:] == "8" else f"c{kind}_{order}"
    dtype = f"{'<' if order == 'le' else '>'}{kind[0]}{int(kind[1:]) // 8}"
    write_pair(tmp_path, stored(dtype).tobytes(), {"core:datatype": name})
    for suffix in (".sigmf-meta", ".sigmf-data", ""):
        assert_reads(tmp_path / f"r.v1{suffix}")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_metadata_as_windows_saves_it(tmp_path, encoding):
    fields = {"core:author": "Zoë"}
    assert_reads(write_pair(tmp_path, stored("<i2").tobytes(), fields, encoding=encoding))


def test_sigmf_with_headers_channels_and_another_dataset(tmp_path):
    frames = np.repeat(stored("<i2").reshape(3, 1, 2), 2, axis=1) * [[1], [0]]
    data = frames.astype("<i2").tobytes()
    (tmp_path / "other.dat").write_bytes(b"abc" + data[:8] + b"de" + data[8:] + b"f")
    fields = {"core:num_channels": 2, "core:trailing_bytes": 1, "core:dataset": "../other.dat"}
    captures = [{"core:sample_start": n, "core:header_bytes": 3 - n} for n in (0, 1)]
    with pytest.warns(UserWarning, match="first of 2 channels"):
        assert_reads(write_pair(tmp_path, b"", fields, captures))


@pytest.mark.parametrize("name", ["a.sigmf", "a.SIGMF.gz", "a.sigmf.zip"])
def test_archives(tmp_path, name):
    meta = write_pair(tmp_path, stored("<i2").tobytes())
    members = {path: f"r/{path.name}" for path in (meta, meta.with_suffix(".sigmf-data"))}
    if name.endswith("zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            for path, member in members.items():
                archive.write(path, member)
    else:
        with tarfile.open(tmp_path / name, "w:gz" if name.endswith("gz") else "w") as archive:
            for path, member in members.items():
                archive.add(path, member)
    assert_reads(tmp_path / name)


@pytest.mark.parametrize("dtype", ["u1", "<i2", "<i4", "<f4", "<f8"])
def test_wav(tmp_path, dtype):
    scipy.io.wavfile.write(tmp_path / "a.WAV", 48000, stored(dtype).reshape(-1, 2))
    assert_reads(tmp_path / "a.WAV")


def test_24_bit_wav_whose_recorder_was_killed(tmp_path):
    path = tmp_path / "a.wav"
    with wave.open(str(path), "wb") as stream:
        stream.setparams((2, 3, 48000, 0, "NONE", ""))
    with path.open("ab") as stream:
        stream.write(stored("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes())
    assert_reads(path)


def test_trailing_partial_sample_is_a_warning(tmp_path):
    (tmp_path / "a.cf32").write_bytes(stored("<f4").tobytes() + b"abc")
    with pytest.warns(UserWarning, match="partial sample of 3 bytes"):
        assert_reads(tmp_path / "a.cf32")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.iq", b"", "unknown extension '.iq'"),
        ("a.sigmf-data", b"", "a.sigmf-meta, the other half"),
        ("a.sigmf-meta", b'{"global": {"core:datatype": "cu8"}}', "a.sigmf-data, the other half"),
        ("a.sigmf-meta", b"{", "not JSON"),
        ("a.sigmf-meta", b"[]", "global"),
        ("a.sigmf", b"junk", "not a whole SigMF archive"),
        ("a.wav", b"junk", "no WAV header"),
        ("a.wav", b"RIFF1234WAVEfmt \20\0\0\0\1\0\1\0", "stereo"),
    ],
)
def test_unreadable_recording_names_the_cause(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        assert_reads(tmp_path / name)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"core:datatype": "rf32_le"}, "rf32_le is real-valued"),
        ({"core:datatype": "cf16"}, "unknown datatype 'cf16'"),
        ({"ncofdmim:config": {"clusters": 1}}, "no Config"),
        ({"core:num_channels": 0}, "num_channels"),
    ],
)
def test_bad_metadata_names_the_cause(tmp_path, fields, cause):
    with pytest.raises(ValueError, match=cause):
        assert_reads(write_pair(tmp_path, b"", fields))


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
