import hashlib
import json
import struct
import tarfile
import wave
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io.wavfile
from gnuradio.ncofdmim.recordings.reading import open_recording
from gnuradio.ncofdmim.recordings.writing import create_recording
from support.configs import RADIO

PARTS = np.array([0.5, -0.25, 0, 0.75, -1, 0.125])
SAMPLES = PARTS.view(complex)


def stored(dtype):
    dtype = np.dtype(dtype)
    half = 2 ** (8 * dtype.itemsize - 1)
    values = {"f": PARTS, "i": PARTS * half, "u": PARTS * half + half}[dtype.kind]
    return values.astype(dtype)


def assert_reads(path, format_name=None):
    with open_recording(path, format_name) as recording:
        np.testing.assert_allclose(np.hstack(list(recording.chunks()))[0], SAMPLES, atol=0.006)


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
        "gqrx_20240101_120000_915000000_1000000_fc.raw": "<f4",
        "a.complex": "<f4",
        "a.complex16s": "i1",
        "a.complex16u": "u1",
        "a.complex32s": "<i2",
    }.items(),
)
def test_raw_formats(tmp_path, name, dtype):
    stored(dtype).tofile(tmp_path / name)
    assert_reads(tmp_path / name)
    with create_recording(tmp_path / name, RADIO, 1e6, {}) as writer:
        writer.write(SAMPLES.astype(np.complex64))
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


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252", "cp932"])
def test_metadata_as_windows_saves_it(tmp_path, encoding):
    fields = {"core:author": "表" if encoding == "cp932" else "Zoë"}  # whose second byte is \
    assert_reads(write_pair(tmp_path, stored("<i2").tobytes(), fields, encoding=encoding))


def test_sigmf_with_headers_channels_and_another_dataset(tmp_path):
    frames = np.repeat(stored("<i2").reshape(3, 1, 2), 2, axis=1) * [[1], [0]]
    data = frames.astype("<i2").tobytes()
    (tmp_path / "other.dat").write_bytes(b"abc" + data[:8] + b"de" + data[8:] + b"f")
    fields = {"core:num_channels": 2, "core:trailing_bytes": 1, "core:dataset": "../other.dat"}
    captures = [{"core:sample_start": n, "core:header_bytes": 3 - n} for n in (0, 1)]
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
        ("a.sigmf-meta", b"{", "not JSON at line 1: it is cut short"),
        ("a.sigmf-meta", b"", "it is empty"),
        ("a.sigmf-meta", b'{\n"a": 1,}', "line 2: remove the comma"),
        ("a.sigmf-meta", b"// mine\n{}", "remove the comment"),
        ("a.sigmf-meta", b"```json\n{}\n```", "remove the lines of ```"),
        ("a.sigmf-meta", b'{"a" 1}', "at column 6"),
        ("a.sigmf-meta", b"[]", "global"),
        ("a.sigmf", b"junk", "not a whole SigMF archive"),
        ("a.wav", b"junk", "no WAV header"),
        ("a.wav", b"RIFF1234WAVEfmt \20\0\0\0\1\0\1\0", "cut short"),
        ("a.sdriq", bytes(40), "give --sample-rate, and --format ci32_le"),
        ("a.sigmf-collection", b'{"collection": {}}', "no core:streams"),
        (
            "a.sigmf-collection",
            b'{"collection": {"core:streams": [["b"]]}}',
            "b.sigmf-meta.*missing",
        ),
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
        ({"ncofdmim:config": {"clusters": 1}}, "not a valid Config"),
        ({"core:num_channels": 0}, "num_channels"),
        ({"core:num_channels": 1.5}, "whole number"),
        ({"ncofdmim:swap_iq": "false"}, "without quotes"),
    ],
)
def test_bad_metadata_names_the_cause(tmp_path, fields, cause):
    with pytest.raises(ValueError, match=cause):
        assert_reads(write_pair(tmp_path, b"", fields))


def opened(path, format_name=None):
    with open_recording(path, format_name) as recording:
        return recording


@pytest.mark.parametrize(
    ("name", "rate"),
    {
        "gqrx_20240101_120000_915000000_2400000_fc.raw": 2.4e6,
        "RTL-SDR-20240101_120000-433_920MHz-2_048MSps-2MHz.complex16s": 2.048e6,
        "HackRF-20240101_120000-915MHz-8MSps-8MHz.complex16s": 8e6,
        "g001_433.92M_250k.cu8": 250e3,
        "take_2_8Msps.cs8": 8e6,
        "2.4Msps.cu8": 2.4e6,
        "915M.cf32": None,
    }.items(),
)
def test_a_rate_in_the_name(tmp_path, name, rate):
    (tmp_path / name).touch()
    assert opened(tmp_path / name).sample_rate == rate


def wav_header(size, magic=b"RIFF", before=b""):
    description = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 2, 2_400_000, 9_600_000, 4, 16)
    return magic + b"\0\0\0\0WAVE" + before + description + struct.pack("<4sI", b"data", size)


LIST = b"LIST\4\0\0\0INFO"


@pytest.mark.parametrize(
    ("header", "true_size", "tail"),
    [
        (wav_header(400), 2**32 + 400, b""),
        (wav_header(400), 2**32 + 400, LIST),
        (wav_header(400), 4000, b""),
        (wav_header(4000), 400, b""),
    ],
)
def test_a_wav_whose_size_wrapped_or_is_stale_is_read_whole(tmp_path, header, true_size, tail):
    with (tmp_path / "a.wav").open("wb") as stream:  # sparse
        stream.write(header)
        stream.truncate(len(header) + true_size)
        stream.seek(0, 2)
        stream.write(tail)
    with pytest.warns(UserWarning, match="reading those"):
        recording = opened(tmp_path / "a.wav")
    assert (recording.size, recording.sample_rate) == (true_size, 2.4e6)


@pytest.mark.parametrize(
    "header",
    [
        wav_header(12),
        wav_header(2**32 - 1, b"RF64", struct.pack("<4sIQQQI", b"ds64", 28, 0, 12, 3, 0)),
    ],
)
def test_chunks_after_a_wavs_samples_are_not_samples(tmp_path, header):
    (tmp_path / "a.wav").write_bytes(header + stored("<i2").tobytes() + LIST)
    assert_reads(tmp_path / "a.wav")


@pytest.mark.parametrize("segment", [2, 1000])
@pytest.mark.parametrize("is_killed", [False, True])
@pytest.mark.parametrize("is_detached", [False, True])
def test_gnu_radios_file_meta_sink(tmp_path, segment, is_killed, is_detached):
    pmt = pytest.importorskip("pmt")
    from gnuradio import blocks, gr

    path, flowgraph = tmp_path / "a.dat", gr.top_block()
    extra = pmt.dict_add(pmt.make_dict(), pmt.intern("rx_freq"), pmt.from_double(915e6))
    sink = blocks.file_meta_sink(
        8, str(path), 2e6, 1, blocks.GR_FILE_FLOAT, True, segment, extra, is_detached
    )
    flowgraph.connect(blocks.vector_source_c(SAMPLES), sink)
    flowgraph.run()
    sink.close()
    headers = tmp_path / "a.dat.hdr" if is_detached else path
    if is_killed:
        data = headers.read_bytes()
        at = data.rindex(b"bytes") + 6
        headers.write_bytes(data[:at] + bytes(8) + data[at + 8 :])
    for name in {path, headers}:
        assert_reads(name)
        assert opened(name).sample_rate == 2e6
        assert opened(name).time_of(2, 2e6).as_text() == "0.000001"
    if is_detached:
        assert opened(path).paths == (headers, path)
        path.unlink()
        with pytest.raises(ValueError, match=r"a\.dat, the samples of this File Meta header"):
            opened(headers)


def test_sigmf_that_is_a_later_part_of_a_capture(tmp_path):
    data = stored("<i2").tobytes()
    captures = [
        {
            "core:sample_start": 1000,
            "core:header_bytes": 3,
            "core:datetime": "2024-01-31T12:00:00.5Z",
        },
        {
            "core:sample_start": 1002,
            "core:header_bytes": 1,
            "core:datetime": "2024-01-31T14:00:00+01:00",
        },
    ]
    path = write_pair(
        tmp_path, b"abc" + data[:8] + b"d" + data[8:], {"core:offset": 1000}, captures
    )
    assert_reads(path)
    times = [opened(path).time_of(sample, 4).as_text() for sample in (1, 2)]
    assert times == ["2024-01-31T12:00:00.750000Z", "2024-01-31T13:00:00.000000Z"]


def test_two_real_channels_are_i_and_q(tmp_path):
    fields = {"core:datatype": "ri16_le", "core:num_channels": 2}
    assert_reads(write_pair(tmp_path, stored("<i2").tobytes(), fields))


def test_an_archive_with_a_dataset_of_another_name(tmp_path):
    meta = write_pair(tmp_path, stored("<i2").tobytes(), {"core:dataset": "heard.dat"})
    with tarfile.open(tmp_path / "a.sigmf", "w") as archive:
        archive.add(meta, "r/r.sigmf-meta")
        archive.add(meta.with_suffix(".sigmf-data"), "r/heard.dat")
    assert_reads(tmp_path / "a.sigmf")


@pytest.mark.filterwarnings("error")
def test_the_hash_covers_the_whole_dataset(tmp_path):
    data = b"head" + stored("<i2").tobytes() + b"tail"
    fields = {"core:sha512": hashlib.sha512(data).hexdigest(), "core:trailing_bytes": 4}
    captures = [{"core:sample_start": 0, "core:header_bytes": 4}]
    assert_reads(write_pair(tmp_path, data, fields, captures))
    with pytest.warns(UserWarning, match="core:sha512"):
        assert_reads(write_pair(tmp_path, data[:-1] + b"!", fields, captures))


def test_a_required_extension_that_we_lack_is_named(tmp_path):
    extensions = [{"name": "antenna", "optional": True}, {"name": "packed", "optional": False}]
    path = write_pair(tmp_path, stored("<i2").tobytes(), {"core:extensions": extensions})
    with pytest.raises(ValueError, match="extension 'packed'"):
        assert_reads(path)
    with pytest.warns(UserWarning, match="extension 'packed'"):
        assert_reads(path, "cs16")


@pytest.mark.parametrize("name", ["a.SDRIQ", "a.bin"])
@pytest.mark.parametrize(
    ("bits", "dtype", "start", "fraction"),
    [(16, "<i2", 1_706_702_400, "000"), (24, "<i4", 1_706_702_400_250, "250")],
)
def test_sdrangel(tmp_path, name, bits, dtype, start, fraction):
    header = struct.pack("<IQQII", 2_400_000, 10_489_500_000, start, bits, 0)
    samples = (PARTS * 2 ** (bits - 1)).astype(dtype).tobytes()
    (tmp_path / name).write_bytes(header + struct.pack("<I", zlib.crc32(header)) + samples)
    assert_reads(tmp_path / name)
    recording = opened(tmp_path / name)
    assert (recording.sample_rate, recording.frequency, recording.samples) == (2.4e6, 10.4895e9, 3)
    assert recording.time_of(0, 1).as_text() == f"2024-01-31T12:00:00.{fraction}000Z"


@pytest.mark.parametrize("stream", [{"name": "r.v1", "hash": ""}, ["r.v1", ""], ["../r.v1"]])
def test_a_collection_of_one_is_read_and_a_larger_one_names_its_recordings(tmp_path, stream):
    meta, path = write_pair(tmp_path, stored("<i2").tobytes()), tmp_path / "a.sigmf-collection"
    path.write_text(json.dumps({"collection": {"core:streams": [stream]}}))
    assert_reads(path)
    path.write_text(json.dumps({"collection": {"core:streams": [stream, {"name": "b/c"}]}}))
    with pytest.raises(ValueError) as error:
        opened(path)
    assert str(error.value).endswith(f"give one of '{meta}', '{tmp_path}/b/c.sigmf-meta'")


@pytest.mark.parametrize("written", [float, str])
def test_numbers_with_a_point_or_as_text(tmp_path, written):
    fields = {
        "core:num_channels": 1,
        "core:trailing_bytes": 1,
        "core:sample_rate": 2_400_000,
        "ncofdmim:config": RADIO.to_dict(),
        "ncofdmim:freq_offset": -2500,
    }
    fields = json.loads(json.dumps(fields), parse_int=written)
    assert_reads(path := write_pair(tmp_path, stored("<i2").tobytes() + b"!", fields))
    recording = opened(path)
    assert (recording.config, recording.sample_rate) == (RADIO, 2.4e6)
    assert recording.placement == {"freq_offset": -2500}
