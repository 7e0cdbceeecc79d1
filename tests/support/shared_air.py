"""Stations on one simulated frequency, through the real modem, on a simulated clock.

All hear one another equally well, so one receiver serves for all. A station learns nothing from it
while it is keyed.
"""

import collections
import random

import numpy as np
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.modes import BY_NAME
from gnuradio.ncofdmim.monitor.receiver import MonitoredReceiver
from gnuradio.ncofdmim.radio.devices.sound_card import DELAY_SECONDS
from gnuradio.ncofdmim.study.channels import gaussian, shifted
from gnuradio.ncofdmim.transfer.access.carrier_sense import CarrierSense
from gnuradio.ncofdmim.transfer.access.csma import Csma, KissParameters

BAND = im.BANDS["hf"]
# In seconds, as the command shows them through PulseAudio: a period of the sound card's input, the
# time from keying to the first sample beyond TXDELAY, and that from the last sample to the release.
STEP, LATE_START, TAIL = 0.08, 0.09, 0.15
# For which a station is not ready: while the rig confirms its release, and as it wakes from rest.
RELEASING, WAKING = 0.8, 0.3


class Station:
    def __init__(self, clock, seed):
        self.carrier = CarrierSense(clock, BAND.config, BAND.link_rate, delay=DELAY_SECONDS)
        self.csma = Csma(self.carrier, queue_limit=64, rng=random.Random(seed))
        self.keyed_until, self.ready_at = None, 0
        self.offered, self.waits = set(), []


def simulate(seconds, *, stations=5, load=1 / 3, mode="normal", parameters=None, seed=0, jam=None):
    """Each station's 100-byte frames come at random. `load` is their air time, in all, a second.

    Returns the stations, and the payloads that arrived. A frame that overlaps another counts as
    lost: at equal levels the modem often decodes both, but a weaker one would not survive.
    """
    rng, now, parameters = np.random.default_rng(seed), 0.0, parameters or KissParameters()
    rate, step = BAND.link_rate, round(STEP * BAND.link_rate)
    everyone = [Station(lambda: now, f"{seed} {number}") for number in range(stations)]
    transmitter = im.Transmitter(BAND.config, "flat", mode=mode, peak=1)
    receiver, events = MonitoredReceiver(BAND.config, sample_rate=rate), collections.deque()
    receiver.report_to(events.append)
    air_time = transmitter.burst(bytes(100)).size / rate
    air = gaussian(rng, (round((seconds + 100 * air_time) * rate),), 10 ** (-20 / 10))
    if jam:
        air += jam(np.random.default_rng(seed + 1), air.size)
    arrived, spans = set(), {}
    for first in range(0, round((seconds + 40 * air_time) * rate), step):
        now = (first + step) / rate
        arrived |= {packet.payload for packet in receiver.push(air[first : first + step])}
        for station in everyone:
            if station.keyed_until is None:
                for event in events:
                    station.carrier.hear(event)
            elif now >= station.keyed_until:
                station.keyed_until, station.ready_at = None, now + RELEASING
                station.csma.end_keying()
            if now < seconds and rng.random() < load / stations * STEP / air_time:
                if not station.csma.queue:
                    station.ready_at = max(station.ready_at, now + WAKING)
                station.offered.add(payload := rng.bytes(100))
                station.csma.offer(None, payload, BY_NAME[mode], parameters, now)
            if now < station.ready_at:
                station.csma.let_slots_pass()
            elif frames := station.csma.poll():
                station.waits += [now - frame.context for frame in frames]
                bursts = [np.pad(transmitter.burst(frame.payload), (0, 64)) for frame in frames]
                sent = shifted(np.concatenate(bursts), rng.uniform(-20, 20) / rate)
                start = round(
                    (now + parameters.txdelay + LATE_START * rng.uniform(0.5, 1.5)) * rate
                )
                air[start : start + sent.size] += sent
                station.keyed_until = (start + sent.size) / rate + TAIL
                for frame, burst in zip(frames, bursts, strict=True):
                    spans[frame.payload], start = (start, start + burst.size), start + burst.size
        events.clear()
    starts, ends = np.reshape(list(spans.values()), (-1, 2)).T
    overlaps = ((starts[:, None] < ends) & (starts < ends[:, None])).sum(axis=1) - 1
    return everyone, arrived & {each for each, n in zip(spans, overlaps, strict=True) if not n}
