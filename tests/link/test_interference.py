"""Format 1 and frames of symbols in a crowded band.

Levels are in dB above our burst, which is 15 dB above the noise.
"""

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.link.symbol_framer import SymbolFramer
from gnuradio.ncofdmim.link.symbol_synchroniser import SymbolSynchroniser
from gnuradio.ncofdmim.receiving import payloads as decoding
from gnuradio.ncofdmim.receiving.interference import removal
from gnuradio.ncofdmim.study.channels import noise_for, shifted
from support import interference
from support.air import TRANSMITTER, delivered, payloads, traffic
from support.channels import drifting
from support.configs import RADIO
from support.signals import gaussian, random_bits

LIMITS_DB = {
    "neighbour": 55,
    "dc": 55,
    "tone": 30,
    "drifting_tone": 30,
    "fsk": 30,
    "keyed_tone": 25,
    "several": 25,
    "clicks": 50,
}


def at(level_db, name):
    return interference.at(level_db, getattr(interference, name))


@pytest.mark.parametrize("name", ["neighbour", "tone", "keyed_tone", "clicks"])
def test_short_packets_arrive_at_once_and_alike_in_any_chunks(name, rng, every_level):
    bursts = [burst / burst.std() for _, burst in traffic(4, 10)]
    air = np.pad(np.concatenate(bursts), (700, 0))
    air = air + gaussian(rng, air.size, 0.03) + at(LIMITS_DB[name] - 5, name)(rng, air.size)
    whole, receiver = im.Receiver(RADIO).push(air), im.Receiver(RADIO)
    parts = np.split(air, np.sort(rng.integers(air.size, size=60)))
    assert [packet for part in parts for packet in receiver.push(part)] == whole
    assert payloads(whole) == [payload for payload, _ in traffic(4, 10)]


@pytest.mark.parametrize("name", ["neighbour", "dc", "tone", "clicks"])
def test_frames_of_symbols_are_cleaned_too(name, rng):
    bits = random_bits(RADIO, 480)
    sent = im.modulate(RADIO, im.select_phases(RADIO, im.map_bits(RADIO, bits), "p1"))
    air = np.concatenate(SymbolFramer(RADIO, 48, 0.8).bursts(sent))
    air = air / air.std() + gaussian(rng, air.size, 0.03) + at(LIMITS_DB[name], name)(rng, air.size)
    frames = list(SymbolSynchroniser(RADIO).push(air.astype(np.complex64)))
    heard = im.detect(RADIO, im.demodulate(RADIO, np.concatenate([f.samples for f in frames])))
    # With no code, the carriers under a tone are lost.
    assert np.mean(heard != bits) < (0.08 if name == "tone" else 0.01)


@pytest.mark.parametrize("snr_db", [15, -1.5])
def test_three_spacings_of_drift_in_a_burst(snr_db):
    assert delivered(snr_db, drifting(3), count=20, size=1024) >= 0.95


def test_drift_that_turns_round():
    def channel(rng, burst):
        offset = 1.5 / 256 * np.sin(np.pi * np.arange(burst.size) / burst.size)
        return burst * np.exp(2j * np.pi * np.cumsum(offset))

    assert delivered(10, channel, count=10, size=1024) == 1


@pytest.mark.parametrize(("size", "louder"), [(4096, 1), (4096, 3), (200, 3), (200, 30)])
def test_a_short_burst_inside_a_long_one_ends_neither(size, louder, rng):
    (payload, long), short = traffic(1, size)[0], TRANSMITTER.burst(b"")
    for start in np.linspace(2100, long.size - 3000, 6).astype(int):
        air = long + noise_for(rng, long, long.size, 15)
        air[start : start + short.size] += louder * shifted(short, 0.01)
        heard = payloads(im.Receiver(RADIO).push(air))
        assert heard == [b"", payload] or (louder == 1 and heard == [payload])


def test_a_flood_of_headers_or_preambles_buys_little_work(monkeypatch):
    work = []
    for module, name in ((decoding, "gather_timed"), (removal, "_cleaned_antenna")):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, run=original: work.append(1) or run(*a))
    (payload, burst), receiver = traffic(1)[0], im.Receiver(RADIO)
    long = traffic(1, 4096)[0][1]
    flood = np.concatenate((np.tile(long[:2100], 100), np.tile(long[:1300], 100)))
    assert payloads(receiver.push(np.append(flood, burst))) == [payload]
    assert receiver.stats()["seen"] > 100
    assert len(work) < 25


@pytest.mark.parametrize("name", [*LIMITS_DB, "spread_spectrum"])
def test_interference_alone_gives_no_frame(name, rng):
    receiver = im.Receiver(RADIO)
    assert receiver.push(at(40, name)(rng, 200_000) + gaussian(rng, 200_000)) == []
    assert receiver.stats()["seen"] == 0
