"""Packets, and what a channel does to them."""

import functools

import numpy as np
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import noise_for, shifted

from support.configs import RADIO

TRANSMITTER = im.Transmitter(RADIO, "p1")


@functools.cache
def traffic(count, size=200, transmitter=TRANSMITTER):
    rng = np.random.default_rng(size)
    return [(p, transmitter.burst(p)) for p in (rng.bytes(size) for _ in range(count))]


def delivered(
    snr_db,
    channel=lambda rng, x: x,
    extra=None,
    noise=None,
    count=100,
    size=200,
    transmitter=TRANSMITTER,
):
    """The share delivered, from an unknown start and at an unknown offset."""
    rng, receiver, packets = np.random.default_rng(2), im.Receiver(RADIO), []
    for _, burst in traffic(count, size, transmitter):
        signal = np.pad(channel(rng, burst), (rng.integers(2000), 100))
        signal = shifted(signal, rng.uniform(-16, 16) / 256)
        level = np.sqrt(np.mean(np.abs(burst) ** 2))
        if noise:
            signal += noise(rng, signal.size) * level * 10 ** (-snr_db / 20)
        else:
            signal += noise_for(rng, burst, signal.size, snr_db)
        packets += receiver.push(signal + level * extra(rng, signal.size) if extra else signal)
    sent = [payload for payload, _ in traffic(count, size, transmitter)]
    assert all(packet.payload in sent for packet in packets)
    return len(packets) / count


def payloads(packets):
    return [packet.payload for packet in packets]
