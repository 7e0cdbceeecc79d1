"""Whatever comes from the air or from a file gives a result or an InputError."""

import binascii
import contextlib
import io
import json
import struct
import tarfile
import tempfile
import warnings
from pathlib import Path

import pytest
from gnuradio.ncofdmim.checks import InputError
from gnuradio.ncofdmim.frames.header import parse_header
from gnuradio.ncofdmim.recordings.audio import Audio
from gnuradio.ncofdmim.recordings.reading import open_recording
from gnuradio.ncofdmim.study.iq_table import read_iq_table
from gnuradio.ncofdmim.transfer.files.assembly import Assembler
from gnuradio.ncofdmim.transfer.files.pieces import parse_piece
from hypothesis import given
from hypothesis import strategies as st

COUNTS = st.integers(0, 12) | st.sampled_from([2**16 - 1, 2**24, 2**32 - 1, 2**63, 2**64 - 1])
JSON = st.recursive(
    st.none() | st.booleans() | COUNTS | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=4,
)


@st.composite
def pieces(draw):
    size, number, data = draw(COUNTS), draw(COUNTS) % 2**32, draw(st.binary(max_size=4))
    return b"F\1" + struct.pack(">HQ16sI", draw(COUNTS) % 2**16, size, b"", number) + data


@st.composite
def damaged(draw, original):
    data = bytearray(original)
    for index, value in draw(
        st.lists(st.tuples(st.integers(0, len(data) - 1), st.integers(0, 255)), max_size=3)
    ):
        data[index] = value
    return bytes(data[: draw(st.just(len(data)) | st.integers(0, len(data)))])


def read(name, files):
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.suppress(InputError),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", UserWarning)
        for file, content in files.items():
            Path(folder, file).write_bytes(content)
        with open_recording(Path(folder, name)) as recording:
            chunks = recording.chunks if isinstance(recording, Audio) else recording.chunks()
            assert sum(chunk.size for chunk in chunks) <= sum(map(len, files.values())) * 10


def archive(compression):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=f"w:{compression}") as tar:
        for name, data in (
            ("a.sigmf-meta", b'{"global":{"core:datatype":"cu8"}}'),
            ("a.sigmf-data", bytes(range(200))),
        ):
            member = tarfile.TarInfo(name)
            member.size = len(data)
            tar.addfile(member, io.BytesIO(data))
    return stream.getvalue()


@given(st.binary(min_size=3, max_size=3), st.binary(max_size=6))
def test_header(fields, junk):
    for data in (fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big"), junk):
        header = parse_header(data)
        assert header is None or (header.pack() == data and header.length <= 4096)


@given(st.lists(pieces() | st.binary(max_size=40), max_size=8))
def test_file_packets(packets):
    with tempfile.TemporaryDirectory() as folder:
        assembler = Assembler(Path(folder, "out"), max_size=10)
        for packet in packets:
            assembler.add(packet)
        assert not assembler.finish()
        assert assembler.received <= sum(parse_piece(packet) is not None for packet in packets)
        kept = {assembler.partial, *(other.path for other in assembler.others)}
        assert all(p.resolve() in kept and p.stat().st_size <= 10 for p in Path(folder).iterdir())


def plain_wav(channels, width):
    frame = channels * width
    layout = struct.pack("<IHHIIHH", 16, 1, channels, 8, 8 * frame, frame, 8 * width)
    return (
        b"RIFF\0\0\0\0WAVEfmt " + layout + b"data" + struct.pack("<I", 2 * frame) + bytes(2 * frame)
    )


@pytest.mark.parametrize(("channels", "width"), [(2, 2), (1, 3)], ids=["I and Q", "audio"])
@given(data=st.data())
def test_wav(channels, width, data):
    read("a.wav", {"a.wav": data.draw(damaged(plain_wav(channels, width)))})


def stamped_wav():
    header = b"RIFF\0\0\0\0WAVEfmt " + struct.pack("<IHHIIHH", 16, 1, 2, 8, 32, 4, 16)
    auxi = b"auxi" + struct.pack("<I8H16xI", 36, 2024, 1, 3, 31, 12, 0, 5, 250, 7_050_000)
    block = b"kiwi" + struct.pack("<IBBII", 10, 0, 0, 1000, 5) + b"data\4\0\0\0" + bytes(4)
    return header + auxi + 3 * block


@given(damaged(stamped_wav()))
def test_wav_with_times(data):
    read("a.wav", {"a.wav": data})


def file_meta_segment():
    fields = {
        "strt": b"\x0b" + (149).to_bytes(8, "big"),
        "bytes": b"\x0b" + (8).to_bytes(8, "big"),
        "rx_rate": b"\4" + struct.pack(">d", 1e6),
        "rx_time": b"\x0c\0\0\0\2\x0b" + bytes(8) + b"\4" + bytes(8),
        "cplx": b"\0",
        "type": b"\3\0\0\0\5",
        "size": b"\3\0\0\0\10",
        "version": b"\3\0\0\0\0",
    }
    pairs = (b"\x09\7\2\0" + bytes([len(k)]) + k.encode() + value for k, value in fields.items())
    return b"".join(pairs) + b"\6" + bytes(8)


@given(damaged(2 * file_meta_segment()))
def test_file_meta(data):
    read("a.cf32", {"a.cf32": data})


@given(damaged(2 * file_meta_segment()[:-8]))
def test_detached_file_meta(data):
    read("a.cf32", {"a.cf32": bytes(16), "a.cf32.hdr": data})


@given(JSON | st.lists(st.fixed_dictionaries({"name": JSON}), max_size=2))
def test_collection(streams):
    text = json.dumps({"collection": {"core:streams": streams}})
    read("a.sigmf-collection", {"a.sigmf-collection": text.encode()})


@given(st.one_of([damaged(archive(compression)) for compression in ("", "gz", "xz")]))
def test_archive(data):
    read("a.sigmf", {"a.sigmf": data})


def test_every_single_fault_in_a_compressed_archive():
    data = archive("gz")
    for index in range(len(data)):
        read("a.sigmf", {"a.sigmf": data[:index] + bytes([data[index] ^ 0x55]) + data[index + 1 :]})


@given(
    st.dictionaries(
        st.sampled_from(
            [
                "core:datatype",
                "core:dataset",
                "core:num_channels",
                "core:trailing_bytes",
                "core:offset",
                "core:sample_rate",
                "core:extensions",
                "core:sha512",
                "ncofdmim:config",
            ]
        ),
        JSON,
        max_size=2,
    ),
    JSON
    | st.lists(
        st.fixed_dictionaries(
            {"core:sample_start": JSON, "core:header_bytes": COUNTS, "core:datetime": JSON}
        ),
        max_size=3,
    ),
)
def test_sigmf_metadata(fields, captures):
    metadata = json.dumps({"global": {"core:datatype": "cu8", **fields}, "captures": captures})
    read("a.sigmf-meta", {"a.sigmf-meta": metadata.encode(), "a.sigmf-data": bytes(20)})


@given(st.text('0123456789.,;eIQ-"# \t\n', max_size=30).map(str.encode) | st.binary(max_size=9))
def test_iq_table(data):
    with tempfile.TemporaryDirectory() as folder, contextlib.suppress(InputError):
        Path(folder, "a.csv").write_bytes(data)
        assert read_iq_table(Path(folder, "a.csv")).size > 0
