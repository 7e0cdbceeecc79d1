"""A radio that is played by a Unix socket and white noise, in real time."""

import contextlib
import dataclasses
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ...arrays import AnyArray, Complexes
from ...blocks.support.base import Block
from ...blocks.support.buffers import BUFFER_SAMPLES
from ...blocks.support.bursts import BurstGatherer
from ...frames.shaping import DEFAULT_PEAK
from ...spec import ModemSpec
from ...study.channels import gaussian
from ...system.air_socket import LATEST_SECONDS, AirSocket
from .device import Device

_STEP_SECONDS = 0.004  # between calls: short beside a round trip, and long beside a call's cost
_LONGEST_LAG_SECONDS = 1  # Further behind, it skips time as a radio's overflow would.


@dataclasses.dataclass(frozen=True)
class SimulatedAir:
    """Two programs meet at the socket `path`.

    Attributes:
        peak_snrs_db, dwell: what this end hears, each for `dwell` seconds and the last for ever.
        is_half_duplex: while this end transmits, it hears only noise.
    """

    path: Path
    peak_snrs_db: tuple[float, ...]
    dwell: float
    is_half_duplex: bool

    def peak_snr_db(self, seconds: float) -> float:
        return self.peak_snrs_db[min(int(seconds / self.dwell), len(self.peak_snrs_db) - 1)]

    def open(self, modem: ModemSpec) -> Device:
        return _SocketRadio(self, modem)


class _SocketRadio(Device):
    def __init__(self, spec: SimulatedAir, modem: ModemSpec) -> None:
        super().__init__(modem)
        self._air = air = AirSocket(spec.path, modem.air_rate)
        self._sink = air_sink(air)
        self._source = air_source(
            air, modem.air_rate, spec.peak_snr_db, half_duplex=spec.is_half_duplex
        )
        self._blocks += [self._sink, self._source]

    def _connect_transmitter(self) -> None:
        self._flowgraph.connect(self._transmitter, self._sink)

    def _connect_receiver(self) -> None:
        self._flowgraph.connect(self._source, self._receiver)

    def _count_departed(self) -> int:
        now = time.monotonic()
        return max(
            self._sink.bursts - sum(end > now for _, end in self._air.transmissions), self._departed
        )

    def run(self, step: Callable[[], bool]) -> None:
        with contextlib.closing(self._air):
            super().run(step)


class air_sink(Block):
    """Passes each length-tagged burst to the other end, and counts the `bursts`."""

    def __init__(self, air: AirSocket) -> None:
        super().__init__([np.complex64], None)
        self._air, self._gatherer = air, BurstGatherer()
        self.bursts = 0

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1]

    def _work(self, inputs: list[AnyArray], outputs: list[AnyArray]) -> int:
        if (burst := self._gatherer.take(self, inputs[0])[1]) is not None:
            self._air.send(burst)
            self.bursts += 1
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
