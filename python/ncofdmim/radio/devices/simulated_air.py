"""A radio's two blocks, played by a Unix socket and white noise, in real time."""

import time
from collections.abc import Callable

import numpy as np

from ...arrays import AnyArray, Complexes
from ...blocks.support.base import Block
from ...blocks.support.buffers import BUFFER_SAMPLES
from ...blocks.support.bursts import BurstGatherer
from ...frames.shaping import DEFAULT_PEAK
from ...study.channels import gaussian
from ...system.air_socket import LATEST_SECONDS, AirSocket

_STEP_SECONDS = 0.004  # between calls: short beside a round trip, and long beside a call's cost
_LONGEST_LAG_SECONDS = 1  # Further behind, it skips time as a radio's overflow would.


class air_sink(Block):
    """Passes each length-tagged burst to the other end."""

    def __init__(self, air: AirSocket) -> None:
        super().__init__([np.complex64], None)
        self._air, self._gatherer = air, BurstGatherer()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if (burst := self._gatherer.take(self, inputs[0])[1]) is not None:
            self._air.send(burst)
        return 0


class air_source(Block):
    """The other end's bursts in noise, at `rate` samples per second.

    Args:
        peak_snr_db: gives the SNR from the seconds since the start.
        half_duplex: while this end transmits, it hears only noise.
    """

    def __init__(
        self,
        air: AirSocket,
        rate: float,
        peak_snr_db: Callable[[float], float],
        *,
        half_duplex: bool = False,
    ) -> None:
        super().__init__(None, [np.complex64])
        self._enlarge_output(BUFFER_SAMPLES)
        self._air, self._rate, self._peak_snr_db = air, rate, peak_snr_db
        self._half_duplex = half_duplex
        self._rng = np.random.default_rng()
        self._burst: Complexes = np.empty(0, np.complex64)  # what is left of the present one

    def _reset(self) -> None:
        self._started_at = self._made_until = time.monotonic()

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        time.sleep(max(self._made_until + _STEP_SECONDS - time.monotonic(), 0))
        now = time.monotonic()
        if self._made_until < now - _LONGEST_LAG_SECONDS:
            self._made_until, self._burst = now, self._burst[:0]
        count = min(max(int((now - self._made_until) * self._rate), 1), len(outputs[0]))
        signal = self._signal(count)
        if self._half_duplex:
            for start, end in self._air.transmissions:
                signal[self._index_of(start) : self._index_of(end)] = 0
        noise_power = DEFAULT_PEAK**2 * 10 ** (-self._peak_snr_db(now - self._started_at) / 10)
        outputs[0][:count] = signal + gaussian(self._rng, (count,), noise_power)
        self._made_until += count / self._rate
        return count

    def _signal(self, count: int) -> Complexes:
        """The next samples without noise. Each burst begins at its time, or else soon after."""
        signal, bursts, index = np.zeros(count, np.complex64), self._air.bursts, 0
        while index < count:
            if self._burst.size:
                part, self._burst = np.split(self._burst, [count - index])
                signal[index : index + part.size] = part
                index += part.size
            elif bursts and self._index_of(bursts[0].start) < count:
                start, samples = bursts.popleft()
                if self._made_until + index / self._rate < start + LATEST_SECONDS:
                    self._burst, index = samples, max(index, self._index_of(start))
            else:
                break
        return signal

    def _index_of(self, moment: float) -> int:
        """Among the next samples. It is 0 for the past."""
        return max(round((moment - self._made_until) * self._rate), 0)
