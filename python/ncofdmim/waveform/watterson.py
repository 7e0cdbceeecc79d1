"""The Watterson model of an ionospheric channel, as ITU-R F.1487 uses it to test HF modems.

Two paths of equal mean power arrive a delay T apart:

    y(t) = g1(t) x(t) + g2(t) x(t - T)

The gains are independent circular Gaussian processes of power 1/2, so each path is Rayleigh and the
mean gain is 1. Each has the Doppler spectrum exp(-f^2 / 2 s^2), whose *spread* is 2 s. It is made
by passing white noise through the filter exp(-(2 pi s t)^2).
"""

import math
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ..arrays import AnyArray, Complexes, Floats
from ..checks import checked_choice, checked_float, checked_int


class Profile(NamedTuple):
    """The `delay` between the paths in seconds, and the Doppler `spread` of each in Hz."""

    delay: float
    spread: float


PROFILES = MappingProxyType(
    {
        "hf-good": Profile(delay=0.5e-3, spread=0.1),
        "hf-moderate": Profile(delay=1e-3, spread=0.5),
        "hf-poor": Profile(delay=2e-3, spread=1.0),
        "hf-nvis": Profile(delay=7e-3, spread=1.0),
        "hf-polar": Profile(delay=3e-3, spread=10.0),
    }
)
FADING_PROFILES = tuple(PROFILES)

# In Hz: ten times the widest spread.
LOWEST_RATE = 100
# In Hz. The longest delay then holds 5 MiB of samples.
HIGHEST_RATE = 1e8

# The rate at which a gain is drawn, over the spread. Straight lines between knots err by -60 dB.
_KNOTS_PER_SPREAD = 64
# Knots on either side of the Doppler filter's middle. It has fallen by 85 dB there.
_DOPPLER_REACH = 64
# Knots that are drawn at once. A fixed number keeps the gains the same however the stream is cut.
_KNOTS_AT_ONCE = 256
# Samples on either side that a fractional delay reads,
_DELAY_REACH = 16
# and the shape of its Kaiser window. It errs by under -60 dB up to 0.42 cycles per sample.
_DELAY_WINDOW = 7.0


class Watterson:
    """A stream through one of `FADING_PROFILES`, alike however it is cut.

    Attributes:
        latency: samples by which the first path is late. It is 0 unless the delay is both
            fractional and shorter than the filter that makes it, and then at most 15.
        memory: samples after an input sample that it still affects.
    """

    def __init__(self, profile: str, sample_rate: float, *, seed: int = 0) -> None:
        delay, spread = PROFILES[checked_choice("profile", profile, PROFILES)]
        rate = checked_float("sample_rate", sample_rate, LOWEST_RATE, HIGHEST_RATE)
        self._gains = _Gains(checked_int("seed", seed, 0, 2**64 - 1))
        self._knots_per_sample = _KNOTS_PER_SPREAD * spread / rate
        first_lag, self._taps = _delay_filter(delay * rate)
        self.latency = max(-first_lag, 0)
        self.memory = self.latency + first_lag + self._taps.size - 1
        self._held: Complexes = np.zeros(self.memory, np.complex64)
        self._count = 0

    def push(self, samples: Complexes) -> Complexes:
        """The next samples (n,) to as many."""
        count = samples.size
        if not count:
            return np.empty(0, np.complex64)
        held = np.concatenate((self._held, samples), dtype=np.complex64)
        gains = self._gains.at((self._count + np.arange(count)) * self._knots_per_sample)
        self._held, self._count = held[count:].copy(), self._count + count
        with np.errstate(all="ignore"):
            direct = held[self.memory - self.latency :][:count]
            echo = sum(tap * held[n : n + count] for n, tap in enumerate(self._taps[::-1]))
            return np.asarray(gains[0] * direct + gains[1] * echo, np.complex64)


def _delay_filter(delay: float) -> tuple[int, Floats]:
    """The lag of the first tap, and the taps of a windowed sinc, for a delay in samples."""
    if math.isclose(delay, round(delay)):
        return round(delay), np.ones(1, np.float32)
    first_lag = math.ceil(delay) - _DELAY_REACH
    times = first_lag + np.arange(2 * _DELAY_REACH) - delay
    window = np.i0(_DELAY_WINDOW * np.sqrt(1 - np.square(times / _DELAY_REACH)))
    return first_lag, np.asarray(np.sinc(times) * window / np.i0(_DELAY_WINDOW), np.float32)


class _Gains:
    """g1 and g2, which are stationary from the first knot on."""

    def __init__(self, seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        times = np.arange(-_DOPPLER_REACH, _DOPPLER_REACH + 1) / _KNOTS_PER_SPREAD
        shape = np.exp(-np.square(np.pi * times))
        self._filter = shape / np.linalg.norm(shape)
        self._noise = self._drawn(2 * _DOPPLER_REACH)
        self._knots: AnyArray = np.empty((2, 0), np.complex128)
        self._first = 0  # the index of the first knot that is held

    def at(self, places: AnyArray) -> list[AnyArray]:
        """Each path's gains at rising places (n,), in knots. Earlier ones are forgotten."""
        missing = int(places[-1]) + 2 - self._first - self._knots.shape[1]
        fresh = [self._next_knots() for _ in range(math.ceil(missing / _KNOTS_AT_ONCE))]
        knots = np.hstack((self._knots, *fresh))
        gains = [np.interp(places - self._first, np.arange(path.size), path) for path in knots]
        passed = int(places[-1]) - self._first
        self._knots, self._first = knots[:, passed:].copy(), self._first + passed
        return gains

    def _next_knots(self) -> AnyArray:
        noise = np.hstack((self._noise, self._drawn(_KNOTS_AT_ONCE)))
        self._noise = noise[:, _KNOTS_AT_ONCE:]
        return np.array([np.convolve(path, self._filter, "valid") for path in noise])

    def _drawn(self, count: int) -> AnyArray:
        """(2, count) white noise of power 1/2."""
        return np.asarray(self._rng.normal(0, 0.5, (2, 2 * count)).view(np.complex128))
