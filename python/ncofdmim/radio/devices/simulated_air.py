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
from .air_socket import AirSocket

_STEP_SECONDS = 0.004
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
    """The other end's bursts in noise, at `rate` samples a second.

    Args:
        peak_snr_db: gives the SNR from the seconds since the start.
    """

    def __init__(self, air: AirSocket, rate: float, peak_snr_db: Callable[[float], float]) -> None:
        super().__init__(None, [np.complex64])
        self._enlarge_output(BUFFER_SAMPLES)
        self._air, self._rate, self._peak_snr_db = air, rate, peak_snr_db
        self._rng = np.random.default_rng()
        self._burst: Complexes = np.empty(0, np.complex64)

    def _reset(self) -> None:
        self._started_at = self._made_until = time.monotonic()

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        time.sleep(max(self._made_until + _STEP_SECONDS - time.monotonic(), 0))
        now = time.monotonic()
        self._made_until = max(self._made_until, now - _LONGEST_LAG_SECONDS)
        count = min(max(int((now - self._made_until) * self._rate), 1), len(outputs[0]))
        self._made_until += count / self._rate
        noise_power = DEFAULT_PEAK**2 * 10 ** (-self._peak_snr_db(now - self._started_at) / 10)
        rest = outputs[0][:count]
        rest[:] = gaussian(self._rng, (count,), noise_power)
        while rest.size and (self._burst.size or self._air.bursts):
            if not self._burst.size:
                self._burst = self._air.bursts.popleft()
            size = min(rest.size, self._burst.size)
            rest[:size] += self._burst[:size]
            rest, self._burst = rest[size:], self._burst[size:]
        return count
