"""Packets of any mode, with `flat`, through a channel. Every SNR is of the peak power."""

import functools

import numpy as np
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.modes import BY_NAME
from gnuradio.ncofdmim.study.channels import gaussian, shifted
from gnuradio.ncofdmim.waveform.papr import interpolated

from support.configs import RADIO

# None is format 1 at rate 1/2.
EVERY_MODE = (None, *im.MODES)
FASTEST_FIRST = ("fast", "mobile", "normal", "robust", "far")


def threshold_db(mode):
    return BY_NAME[mode or "1/2"].threshold_db


@functools.cache
def bursts(mode, size=200, config=RADIO):
    """Some payloads, and their bursts at a peak of 1."""
    transmitter, rng = im.Transmitter(config, "flat", mode=mode), np.random.default_rng(size)
    payloads = [rng.bytes(size) for _ in range(16 if size < 1000 else 2)]
    sent = [(payload, transmitter.burst(payload)) for payload in payloads]
    return [(payload, burst / np.abs(interpolated(burst, 8)).max()) for payload, burst in sent]


def papr_db(mode):
    return -10 * np.log10(np.mean([np.mean(np.abs(burst) ** 2) for _, burst in bursts(mode)]))


def arrivals(
    mode,
    snr_db,
    count,
    *,
    channel=None,
    noise=lambda rng, size: gaussian(rng, (size,)),
    interferer=None,
    after=None,
    size=200,
    antennas=1,
    config=RADIO,
):
    """The packets that arrive, each from an unknown start and at an unknown frequency offset.

    Args:
        channel: changes a burst, anew for each antenna.
        noise, interferer: give so many samples. The interferer's unit is the burst's mean power.
        after: changes the (antennas, n) samples once those are added.
    """
    rng, receiver, packets = np.random.default_rng(1), im.Receiver(config, antennas=antennas), []
    sent, reach = bursts(mode, size, config), min(16, config.num_carriers / 4) / config.fft_len
    for index in range(count):
        payload, burst = sent[index % len(sent)]
        gap, offset = (rng.integers(2000), 300), rng.uniform(-reach, reach)
        heard = [channel(rng, burst) if channel else burst for _ in range(antennas)]
        samples = np.array([shifted(np.pad(each, gap), offset) for each in heard])
        for antenna in samples:
            antenna += noise(rng, antenna.size) * 10 ** (-snr_db / 20)
        if interferer:
            samples += burst.std() * interferer(rng, samples.shape[1])
        arrived = receiver.push(after(rng, samples) if after else samples)
        assert [packet.payload for packet in arrived] in ([], [payload])
        packets += arrived
    return packets


def delivered(mode, snr_db, count, **conditions):
    """The share that arrives."""
    return len(arrivals(mode, snr_db, count, **conditions)) / count
