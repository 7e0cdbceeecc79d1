"""The frame as docs/frame.md states it, written out again without the library's link code."""

import hashlib
import math
import zlib

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.recordings.reading import open_recording
from gnuradio.ncofdmim.transfer.pieces import FilePackets
from support import ODD, PAPER, RADIO, ROOT

CODINGS = ["1/2", "3/4", "none"]


def h(x):
    x ^= x >> 16
    x = x * 0x85EBCA6B % 2**32
    x ^= x >> 13
    x = x * 0xC2B2AE35 % 2**32
    return x ^ x >> 16


def header_bytes(version, coding, length):
    fields, crc = bytes([16 * version + coding, *divmod(length, 256)]), 0xFFFF
    for bit in np.unpackbits(np.frombuffer(fields, np.uint8)):
        crc = (crc << 1 & 0xFFFF) ^ (0x1021 if crc >> 15 != bit else 0)
    return fields + crc.to_bytes(2, "big")


def sent_bits(data, coding):
    bits = np.unpackbits(np.frombuffer(data, np.uint8))
    if coding == 2:
        return bits
    x, y = (np.convolve(bits, taps) % 2 for taps in ([1, 1, 1, 1, 0, 0, 1], [1, 0, 1, 1, 0, 1, 1]))
    coded = np.column_stack((x, y)).ravel()
    return [bit for i, bit in enumerate(coded) if coding == 0 or i % 6 in (0, 1, 3, 4)]


def slots(bits, count):
    order = sorted(range(count), key=lambda index: h(index + 1))
    return [bits[p % len(bits)] ^ h(j + 1) & 1 for j, p in enumerate(order)]


def preamble_period(config):
    def tones(size):
        nearest = {
            t: math.floor(t * config.fft_len / size + 0.5) for t in range(-size // 2, size // 2)
        }
        return [t for t, carrier in nearest.items() if carrier in config.carriers]

    size = next(p for p in 2 ** np.arange(6, 20) if 2 * p >= config.fft_len and len(tones(p)) >= 48)
    bins = tones(size)
    phases = np.array([2 * np.pi * h(i + 1) / 2**32 for i in range(len(bins))])
    synthesis = np.exp(2j * np.pi * np.outer(bins, np.arange(4 * size)) / (4 * size))
    for _ in range(100):
        signal = np.exp(1j * phases) @ synthesis
        phases = np.angle(synthesis.conj() @ (signal / np.abs(signal)))
    return (np.exp(1j * phases) @ synthesis)[::4] / np.sqrt(len(bins))


def burst_from_the_spec(config, payload, coding, header=None):
    period, width = preamble_period(config), config.bits_per_symbol
    header = header or header_bytes(1, coding, len(payload))
    coded = sent_bits(payload + zlib.crc32(header + payload).to_bytes(4, "big"), coding)
    header_symbols = max(math.ceil(216 / width), math.ceil(4 * len(period) / config.symbol_len))
    bits = slots(sent_bits(header, 0), header_symbols * width)
    bits += slots(coded, math.ceil(len(coded) / width) * width)
    tones = np.exp(2j * np.pi * np.outer(config.carriers, range(config.fft_len)) / config.fft_len)
    bodies = im.map_bits(config, bits) @ tones / np.sqrt(config.num_active)

    fade = min(config.cp_len // 4, len(period) // 8)
    rise = np.sin(np.pi * (np.arange(fade) + 0.5) / (2 * fade)) ** 2
    parts = [(sign * np.sqrt(1.2) * period, 0) for sign in (1, 1, 1, 1, 1, -1, 1, -1, 1)]
    burst = np.zeros(fade, complex)
    for body, prefix in parts + [(body, config.cp_len) for body in bodies]:
        part = body[np.arange(-prefix, len(body) + fade) % len(body)]
        part[:fade] = part[:fade] * rise + burst[-fade:]
        part[-fade:] *= 1 - rise
        burst = np.concatenate((burst[:-fade], part))
    return burst / np.abs(burst).max()


@pytest.mark.parametrize("coding", range(3))
@pytest.mark.parametrize("config", [RADIO, PAPER, ODD], ids=repr)
def test_both_ends_follow_the_specification(config, coding):
    payload = bytes(range(29))
    expected = burst_from_the_spec(config, payload, coding)
    burst = im.Transmitter(config, "none", coding=CODINGS[coding], peak=1).burst(payload)
    np.testing.assert_allclose(burst, expected, atol=1e-4)
    assert [packet.payload for packet in im.Receiver(config).push(expected)] == [payload]


@pytest.mark.parametrize("fields", [(2, 0, 5), (0, 0, 5), (1, 3, 5), (1, 0, 4097), (1, 0, 65535)])
def test_spare_header_values_are_counted_and_skipped(fields):
    future = burst_from_the_spec(RADIO, b"later", 0, header_bytes(*fields))
    receiver = im.Receiver(RADIO)
    packets = receiver.push(np.concatenate((future, burst_from_the_spec(RADIO, b"now", 0))))
    assert [packet.payload for packet in packets] == [b"now"]
    assert receiver.stats()["unsupported"] == receiver.stats()["failed"] == 1


def test_the_released_recording_still_decodes(every_level):
    receiver = im.Receiver(RADIO)
    with open_recording(ROOT / "tests/data/format1.cs8") as recording:
        packets = [packet for chunk in recording.chunks() for packet in receiver.push(chunk)]
    assert [p.payload.decode() for p in packets] == [f"format 1, coding {c}" for c in CODINGS]
    assert packets[0].offset == 100


def test_file_packets_follow_the_specification(tmp_path):
    (tmp_path / "file").write_bytes(b"abcde")
    prefix = b"F\1\0\3" + bytes(7) + b"\5" + hashlib.sha256(b"abcde").digest()[:16]
    expected = [prefix + bytes(4) + b"abc", prefix + b"\0\0\0\1de"]
    assert list(FilePackets(tmp_path / "file", 35)) == expected
