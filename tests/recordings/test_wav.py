"""The WAV container, and what SDR programs put in it."""

import io
import struct

import numpy as np
import pytest
from gnuradio.ncofdmim.recordings import wav_times
from gnuradio.ncofdmim.recordings.reading import open_recording
from gnuradio.ncofdmim.recordings.wav_container import read_wav

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.array([0.5, -0.25, 0, 0.75, -1, 0.125])
# 31 January 2024 was a Wednesday, and GPS time was 18 s ahead of UTC.
NOON_IN_GPS_WEEK = 3 * 86_400 + 12 * 3600 + 18


def chunk(name, body, size=None):
    size = len(body) if size is None else size
    return name + struct.pack("<I", size) + body + bytes(len(body) % 2)


def wav(*chunks, encoding=1, channels=2, width=2, bits=16, extension=b""):
    frame = channels * width
    fields = struct.pack("<HHIIHH", encoding, channels, 12_000, 12_000 * frame, frame, bits)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", fields + extension) + b"".join(chunks))


def opened(data, is_piped=False):
    return read_wav(io.BufferedReader(io.BytesIO(data)), None if is_piped else len(data))


def integers(width, bits):
    values = (VALUES * 2 ** (bits - 1)).astype(int).tolist()
    return b"".join(value.to_bytes(width, "little", signed=True) for value in values)


def extensible(encoding, valid_bits):
    return struct.pack("<HHIH14x", 22, valid_bits, 0, encoding)


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize(
    ("description", "data"),
    [
        ({"width": 1, "bits": 8}, (VALUES * 128 + 128).astype("u1").tobytes()),
        ({"width": 2, "bits": 12}, integers(2, 16)),
        ({"width": 3, "bits": 24}, integers(3, 24)),
        ({"width": 4, "bits": 24}, integers(4, 24)),  # arecord -f S24_LE
        (
            {"width": 4, "bits": 32, "encoding": 0xFFFE, "extension": extensible(1, 24)},
            integers(4, 32),
        ),
        (
            {"width": 4, "bits": 32, "encoding": 0xFFFE, "extension": extensible(3, 32)},
            VALUES.astype("<f4").tobytes(),
        ),
        ({"width": 8, "bits": 64, "encoding": 3}, VALUES.astype("<f8").tobytes()),
    ],
)
def test_any_channels_and_sample_type(description, data, channels):
    found = opened(wav(chunk(b"data", data), channels=channels, **description))
    assert (found.channels, found.sample_rate, found.size) == (channels, 12_000, len(data))
    np.testing.assert_allclose(found.datatype.decode_real(found.stream.read()), VALUES, atol=0.004)


@pytest.mark.parametrize("is_piped", [False, True])
@pytest.mark.parametrize("size", [0, 0x7FFF_EFFC, 0x7FFF_F000, 0x8000_0000, 0xFFFF_FFFF])
def test_the_sizes_that_sox_and_arecord_pipe_out(size, is_piped):
    data = integers(2, 16)
    assert opened(wav(chunk(b"data", data, size)), is_piped).stream.read() == data


def test_several_data_chunks_with_padding():
    data = wav(chunk(b"data", b"abc"), chunk(b"LIST", b"x"), chunk(b"data", b"de"), width=1, bits=8)
    assert (opened(data).size, opened(data).stream.read()) == (5, b"abcde")


@pytest.mark.parametrize(
    ("description", "cause"),
    [({"channels": 0}, "no channels"), ({"encoding": 7}, "sox")],
)
def test_what_cannot_be_read_names_the_cause(tmp_path, description, cause):
    (tmp_path / "a.wav").write_bytes(wav(chunk(b"data", b""), **description))
    with pytest.raises(ValueError, match=cause), open_recording(tmp_path / "a.wav"):
        pass


def kiwi(blocks, first_second=NOON_IN_GPS_WEEK, fix_age=0):
    """A second passes with each block, whatever its length, so that each stamp shows."""
    stamps = (
        struct.pack("<BBII", fix_age, 0, (first_second + n) % 604_800, 250_000_000)
        for n in range(len(blocks))
    )
    pairs = zip(stamps, blocks, strict=True)
    return wav(*(chunk(b"kiwi", stamp) + chunk(b"data", block) for stamp, block in pairs))


@pytest.mark.parametrize("is_piped", [False, True])
@pytest.mark.parametrize("count", [1, 3, 100])
def test_a_kiwis_chunk_headers_are_not_samples(rng, count, is_piped):
    blocks = [rng.bytes(2048) for _ in range(count)]
    found = opened(kiwi(blocks), is_piped)
    assert found.stream.read() == b"".join(blocks)
    assert found.size == (None if is_piped else 2048 * count)


def test_a_kiwis_recording_that_was_cut_short(rng):
    blocks = [rng.bytes(2048) for _ in range(3)]
    with pytest.warns(UserWarning, match="reading those"):
        assert opened(kiwi(blocks)[:-48]).stream.read() == b"".join(blocks)[:-48]
    assert opened(kiwi(blocks)[: -2048 - 12]).stream.read() == b"".join(blocks[:2])


@pytest.mark.parametrize(
    ("name", "stamps", "time"),
    [
        ("20240131T115958Z_7050000_iq.wav", {}, "2024-01-31T12:00:02.250000Z"),
        ("20240131T115958Z_7050000_iq.wav", {"fix_age": 255}, "2024-01-31T11:59:58.002000Z"),
        ("20240203T235941Z_7050000_iq.wav", {"first_second": -1}, "2024-02-03T23:59:43.250000Z"),
        ("renamed.wav", {}, f"{NOON_IN_GPS_WEEK + 2}.250000"),
    ],
)
def test_a_kiwis_gps_times(tmp_path, name, stamps, time):
    (tmp_path / name).write_bytes(kiwi(3 * [bytes(48)], **stamps))
    with open_recording(tmp_path / name) as recording:
        assert sum(samples.size for samples in recording.chunks()) == 36
        assert recording.time_of(24, 12_000).as_text() == time


def test_only_a_kiwis_recent_times_are_remembered(monkeypatch):
    monkeypatch.setattr(wav_times, "_MOST_STAMPS", 10)
    found = opened(kiwi(100 * [bytes(4)]), is_piped=True)
    found.stream.read()
    assert len(found.moments) <= 20
    assert [moment.sample for moment in found.moments[-10:]] == list(range(90, 100))


@pytest.mark.parametrize("order", [1, -1])
def test_the_time_and_frequency_in_auxi(order):
    auxi = struct.pack("<8H16xI128x", 2024, 1, 3, 31, 12, 0, 5, 250, 7_050_000)
    found = opened(wav(*[chunk(b"auxi", auxi), chunk(b"data", bytes(4))][::order]))
    assert [moment.as_text() for moment in found.moments] == ["2024-01-31T12:00:05.250000Z"]
    assert (found.frequency, found.size) == (7.05e6, 4)


def test_an_auxi_of_another_kind_gives_no_time():
    auxi = '<?xml version="1.0"?><Definition/>'.encode("utf-16-le")
    with pytest.warns(UserWarning, match="auxi"):
        found = opened(wav(chunk(b"auxi", auxi), chunk(b"data", bytes(4))))
    assert (found.moments, found.frequency) == ([], None)
