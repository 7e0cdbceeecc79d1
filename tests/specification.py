"""The frame as docs/frame.md states it, written out again without the library's link code."""

import math
import zlib

import numpy as np
from gnuradio import ncofdmim as im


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
    return burst_of(config, bits)


def burst_of(config, bits):
    period = preamble_period(config)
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
