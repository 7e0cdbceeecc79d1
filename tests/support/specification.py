"""The frame as docs/frame.md states it, written out again without the library's link code."""

import math
import zlib
from fractions import Fraction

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


def symbols_of(config, bits):
    tones = np.exp(2j * np.pi * np.outer(config.carriers, range(config.fft_len)) / config.fft_len)
    return list(im.map_bits(config, bits) @ tones / np.sqrt(config.num_active))


def burst_of(config, bits, further_symbols=()):
    period, bodies = preamble_period(config), [*symbols_of(config, bits), *further_symbols]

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


# Rate, spare bits and doping.
CODES = [
    (Fraction(4, 5), 64, 30),
    (Fraction(1, 2), 184, 90),
    (Fraction(1, 2), 80, 50),
    (Fraction(1, 2), 158, 70),
    (Fraction(2, 3), 122, 60),
]
# By the mode's number: L and K of those with spread clusters, and those of MFSK.
SPREAD = {0: (8, 4), 4: (16, 5)}
MFSK_MODES = (2, 3)


def mode_slots(data, number, width):
    rate, spare, doping = CODES[number]
    inputs, register, parities = list(np.unpackbits(np.frombuffer(data, np.uint8))), [0, 0], []
    steps = len(inputs) + 2
    for t in range(steps):
        if t == len(inputs):
            inputs.append(register[-1] ^ register[-2])
        register.append(inputs[t] ^ register[-1] ^ register[-2])
        parities.append(register[-1] ^ register[-3])
    count = math.ceil((math.ceil(steps / rate) + spare) / width) * width
    kept = min(count - steps, steps)
    coded = inputs + [parities[i * steps // kept] for i in range(kept)]
    total, sent = 0, []
    for j, p in enumerate(sorted(range(count), key=lambda index: h(index + 1))):
        total ^= (bit := coded[p % len(coded)])
        sent.append((total if (j + 1) % doping == 0 else bit) ^ h(j + 1) & 1)
    return sent


def middle(carriers):
    count = min(2 ** int(math.log2(len(carriers))), 128)
    return sorted(carriers)[(len(carriers) - count) // 2 :][:count]


def mode_burst_from_the_spec(config, payload, number):
    header = header_bytes(2, number, len(payload))
    field = payload + zlib.crc32(header + payload).to_bytes(4, "big")
    if number in MFSK_MODES:
        return mfsk_burst(config, header, field, number)
    own, width = config, config.bits_per_symbol
    if number in SPREAD:
        size, active = SPREAD[number]
        count, ordered = config.num_carriers // size, sorted(config.carriers)
        carriers = [ordered[b + count * i] for b in range(count) for i in range(size)]
        own = im.Config(count, size, active, config.fft_len, config.cp_len, carriers=carriers)
    periods = 4 * len(preamble_period(config)) / config.symbol_len
    head = slots(sent_bits(header, 0), max(math.ceil(216 / width), math.ceil(periods)) * width)
    return burst_of(config, head, symbols_of(own, mode_slots(field, number, own.bits_per_symbol)))


def mfsk_burst(config, header, field, number):
    size, prefix = config.fft_len, config.cp_len
    long, short = middle(config.carriers), middle([c for c in config.carriers if c % 4 == 0])
    tones, length = (short, size // 4 + prefix // 2) if number == 2 else (long, size + prefix)
    width = int(math.log2(len(tones)))
    bits = slots(sent_bits(header, 0), math.ceil(140 / width) * width)
    bits += mode_slots(field, number, width)
    known = sorted(range(len(long)), key=lambda index: h(index + 1))[:28]
    parts = [(long[index] / size, size + prefix) for index in known]
    for rank in np.reshape(bits, (-1, width)) @ 2 ** np.arange(width)[::-1]:
        parts.append((tones[rank] / size, length))

    fade = prefix // 4
    rise = np.sin(np.pi * (np.arange(fade) + 0.5) / (2 * fade)) ** 2
    frequencies, last = [], parts[0][0]
    for frequency, count in parts:
        frequencies += [*(last + (frequency - last) * rise), *[frequency] * (count - fade)]
        last = frequency
    burst = np.exp(2j * np.pi * np.cumsum(frequencies + [last] * fade))
    burst[:fade] *= rise
    burst[-fade:] *= 1 - rise
    return burst
