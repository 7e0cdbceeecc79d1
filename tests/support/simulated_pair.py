"""Two ends of the reliable link on a simulated clock, with the modes' measured sensitivity."""

import functools
import heapq
import itertools
import math
import random

from gnuradio.ncofdmim.frames.modes import BY_NAME
from gnuradio.ncofdmim.link.transmitter import burst_length
from gnuradio.ncofdmim.transfer.reliable.link import ReliableLink

from support.configs import RADIO
from support.trials import arrivals, threshold_db

# The peak SNR at which half of the full link frames arrive.
MEASURED = {"fast": 3.85, "normal": -2.0, "robust": -12.2, "far": -17.2}
PROCESSING_SECONDS = 0.005


def air_seconds(mode, size):
    return (burst_length(RADIO, size, BY_NAME[mode]) + 64) / 1e6


def delivery(mode, snr_db):
    return (1 + math.erf((snr_db - MEASURED[mode]) / 0.25)) / 2


def report_errors(mode, snr_db):
    """What the real receiver reports, less the peak SNR, near that SNR: bias and scatter."""
    return _report_errors(mode, min(max(3 * round(snr_db / 3), threshold_db(mode) + 0.5), 30))


@functools.cache
def _report_errors(mode, snr_db):
    count = 4 if mode in ("robust", "far") else 16
    return [packet.snr_db - snr_db for packet in arrivals(mode, snr_db, count)]


class Pair:
    """`snr_db`, `loss` and `broken` modes may be changed between calls of `run`."""

    def __init__(self, snr_db=20, loss=0, seed=0, echo=False, **options):
        self.snr_db, self.loss, self.broken, self._echo = snr_db, loss, (), echo
        self.now, self._rng, self._options = 0.0, random.Random(seed), options
        self._events, self._order = [], itertools.count()
        self.ends = [self._new_end(), self._new_end()]
        self.sent, self.arrived, self.delays, self.on_air = [{}, {}], [[], []], [[], []], []
        self._free_at, self.longest_wait = [0, 0], 0

    def _new_end(self):
        return ReliableLink(lambda: self.now, RADIO, 1e6, rng=self._rng, **self._options)

    def restart(self, side):
        self.ends[side] = self._new_end()

    def at(self, time, action):
        heapq.heappush(self._events, (time, next(self._order), action))

    def offer(self, side, size, period, until=math.inf):
        """Numbered PDUs, one in each period. `size` may be a function."""

        def send():
            pdu = len(self.sent[side]).to_bytes(4, "big")
            pdu += self._rng.randbytes((size() if callable(size) else size) - 4)
            self.sent[side][pdu] = self.now
            self.ends[side].send(pdu)
            if self.now + period < until:
                self.at(self.now + period, send)

        self.at(self.now, send)

    def hear(self, side, packet, mode):
        snr_db = self.snr_db + self._rng.choice(report_errors(mode, self.snr_db))
        for pdu in self.ends[side].receive(packet, snr_db, mode):
            self.arrived[1 - side].append(pdu)
            self.delays[1 - side].append(self.now - self.sent[1 - side][pdu])

    def _transmit(self, side, packet, mode):
        self.on_air.append((self.now, packet, mode))
        self.longest_wait = max(self.longest_wait, self._free_at[side] - self.now)
        self._free_at[side] = max(self._free_at[side], self.now) + air_seconds(mode, len(packet))
        time = self._free_at[side] + PROCESSING_SECONDS
        if self._echo:
            self.at(time, lambda: self.hear(side, packet, mode))
        if self._rng.random() < (1 - self.loss) * delivery(mode, self.snr_db) * (
            mode not in self.broken
        ):
            self.at(time, lambda: self.hear(1 - side, packet, mode))

    def run(self, seconds):
        """Returns the bytes a second that arrived from side 0 meanwhile."""
        end, before = self.now + seconds, len(self.arrived[0])
        while self.now < end:
            times = [each.next_time() for each in self.ends] + [
                event[0] for event in self._events[:1]
            ]
            self.now = max(self.now, min(*times, end))
            while self._events and self._events[0][0] <= self.now:
                heapq.heappop(self._events)[2]()
            for side, each in enumerate(self.ends):
                if due := each.poll():
                    self._transmit(side, *due)
        return sum(map(len, self.arrived[0][before:])) / seconds

    def assert_in_order_and_once(self):
        for arrived in self.arrived:
            numbers = [pdu[:4] for pdu in arrived]
            assert numbers == sorted(set(numbers))
