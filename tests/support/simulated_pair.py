"""Two ends of the reliable link on a simulated clock, and the air between them."""

import functools
import heapq
import itertools
import math
import random
from typing import NamedTuple

import numpy as np
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.modes import BY_NAME
from gnuradio.ncofdmim.frames.shaping import DEFAULT_PADDING
from gnuradio.ncofdmim.link.transmitter import burst_length
from gnuradio.ncofdmim.transfer.reliable.link import ReliableLink

from support.configs import RADIO
from support.trials import arrivals, threshold_db

# The peak SNR at which half of the full link frames arrive.
MEASURED = {"fast": 3.85, "mobile": 1.65, "normal": -2.0, "robust": -12.2, "far": -17.2}


class Radio(NamedTuple):
    """Seconds: on the way out (once for each keying), on the way in, and deaf after sending."""

    out: float = 0.0
    back: float = 0.005
    recovery: float = 0.0


SLOW_SDR, SOUND_CARD = Radio(0.1, 0.1), Radio(0.5, 0.2, 0.3)


class Burst(NamedTuple):
    side: int
    start: float
    end: float
    packet: bytes
    mode: str


def air_seconds(mode, size, config=RADIO, rate=1e6):
    return (burst_length(config, size, BY_NAME[mode]) + DEFAULT_PADDING) / rate


def delivery(mode, snr_db):
    return (1 + math.erf((snr_db - MEASURED[mode]) / 0.25)) / 2


def report_errors(mode, snr_db):
    """What the real receiver reports, less the peak SNR, near that SNR: bias and scatter."""
    return _report_errors(mode, min(max(3 * round(snr_db / 3), threshold_db(mode) + 0.5), 30))


@functools.cache
def _report_errors(mode, snr_db):
    count = 4 if mode in ("robust", "far") else 16
    return [packet.snr_db - snr_db for packet in arrivals(mode, snr_db, count)]


class RealModem:
    """Every packet passes the real Transmitter, `channel(rng, samples)` and the real Receiver."""

    def __init__(self, config, channel, seed=0):
        self._config, self._channel, self._rng = config, channel, np.random.default_rng(seed)
        self._transmitter = im.Transmitter(config, "flat", peak=1)

    def __call__(self, payload, mode):
        """The SNR that it reports, or None if the packet is lost."""
        receiver, burst = im.Receiver(self._config), self._transmitter.burst(payload, mode)
        packets = receiver.push(self._channel(self._rng, np.pad(burst, 600))) + receiver.flush()
        return next((each.snr_db for each in packets if each.payload == payload), None)


class Pair:
    """Without a `modem`, packets arrive by the modes' measured sensitivity, and their SNRs are
    reported with the real receiver's errors. With `half_duplex`, an end that sends hears nothing.

    Attributes:
        snr_db, loss: the channel's. This and the next three may change between calls of `run`.
        broken: modes that never arrive.
        report_bias_db: a further error in every reported SNR, as interference causes.
        stopped: the sides that neither send nor hear.
        kinds: each side's class.
    """

    def __init__(
        self,
        snr_db=20,
        loss=0,
        seed=0,
        echo=False,
        *,
        config=RADIO,
        rate=1e6,
        radio=Radio(),  # noqa: B008 - It is a tuple.
        modem=None,
        kinds=(ReliableLink, ReliableLink),
        **options,
    ):
        self.snr_db, self.loss, self.broken, self._echo = snr_db, loss, (), echo
        self.report_bias_db, self.stopped, self.kinds = 0, (), list(kinds)
        self._config, self._rate, self._radio = config, rate, radio
        self._modem = modem or self._modelled_modem
        self.now, self._rng, self._options = 0.0, random.Random(seed), options
        self._events, self._order = [], itertools.count()
        self.ends = [self._new_end(0), self._new_end(1)]
        self.sent, self.arrived, self.delays, self.on_air = [{}, {}], [[], []], [[], []], []
        self._bursts, self.longest_wait = [[], []], 0

    def _new_end(self, side):
        arguments = (lambda: self.now, self._config, self._rate)
        return self.kinds[side](*arguments, rng=self._rng, **self._options)

    def restart(self, side):
        self.ends[side] = self._new_end(side)

    def at(self, time, action):
        heapq.heappush(self._events, (time, next(self._order), action))

    def send(self, side, size):
        """One numbered PDU."""
        pdu = len(self.sent[side]).to_bytes(4, "big") + self._rng.randbytes(size - 4)
        self.sent[side][pdu] = self.now
        self.ends[side].send(pdu)

    def offer(self, side, size, period, until=math.inf):
        """One PDU in each period. `size` may be a function."""

        def send():
            self.send(side, size() if callable(size) else size)
            if self.now + period < until:
                self.at(self.now + period, send)

        self.at(self.now, send)

    def _modelled_modem(self, _, mode):
        if mode in self.broken or self._rng.random() >= (1 - self.loss) * delivery(
            mode, self.snr_db
        ):
            return None
        error_db = self._rng.choice(report_errors(mode, self.snr_db))
        return self.snr_db + error_db + self.report_bias_db

    def hear(self, side, packet, mode, snr_db=20):
        for pdu in self.ends[side].receive(packet, snr_db, mode):
            self.arrived[1 - side].append(pdu)
            self.delays[1 - side].append(self.now - self.sent[1 - side][pdu])

    def _transmit(self, side, packet, mode):
        ready_at = self.now + self._radio.out
        start = max([ready_at, *(last.end for last in self._bursts[side][-1:])])
        self.longest_wait = max(self.longest_wait, start - ready_at)
        seconds = air_seconds(mode, len(packet), self._config, self._rate)
        burst = Burst(side, start, start + seconds, packet, mode)
        self.on_air.append(burst)
        self._bursts[side].append(burst)
        self.at(burst.end + self._radio.back, lambda: self._arrive(burst))

    def _arrive(self, burst):
        if self._echo and burst.side not in self.stopped:
            self.hear(burst.side, burst.packet, burst.mode, 50)
        side = 1 - burst.side
        if side in self.stopped or self._was_sending(side, burst):
            return
        if (snr_db := self._modem(burst.packet, burst.mode)) is not None:
            self.hear(side, burst.packet, burst.mode, snr_db)

    def _was_sending(self, side, burst):
        """A rig is deaf from the moment at which it is told to key."""
        keying = self._radio.out if self._radio.recovery else 0
        return self._options.get("half_duplex") and any(
            own.start - keying < burst.end and burst.start < own.end + self._radio.recovery
            for own in self._bursts[side][-60:]
        )

    def run(self, seconds, until=lambda: False):
        """Returns the bytes per second that arrived from side 0 meanwhile."""
        end, before = self.now + seconds, len(self.arrived[0])
        while self.now < end and not until():
            running = [side for side in (0, 1) if side not in self.stopped]
            times = [self.ends[side].next_time() for side in running]
            self.now = max(self.now, min(*times, *(event[0] for event in self._events[:1]), end))
            while self._events and self._events[0][0] <= self.now:
                heapq.heappop(self._events)[2]()
            for side in running:
                if due := self.ends[side].poll():
                    self._transmit(side, *due)
        return sum(map(len, self.arrived[0][before:])) / seconds

    def seconds_until(self, is_done, most=1000):
        began_at = self.now
        self.run(most, until=is_done)
        return self.now - began_at

    def meet(self):
        """The seconds until both ends have a partner."""
        return self.seconds_until(lambda: all(end.stats()["connected"] for end in self.ends))

    def ping(self, side=0):
        """The seconds until 84 bytes have gone and come back. Nothing else may be under way."""

        def cross(sender):
            count = len(self.arrived[sender])
            self.send(sender, 84)
            return self.seconds_until(lambda: len(self.arrived[sender]) > count)

        return cross(side) + cross(1 - side)

    def assert_in_order_and_once(self):
        for arrived in self.arrived:
            numbers = [pdu[:4] for pdu in arrived]
            assert numbers == sorted(set(numbers))
