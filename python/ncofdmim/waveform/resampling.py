"""Changes a stream's sample rate by any ratio, and moves it in frequency."""

import math
from fractions import Fraction

import numpy as np

from ..arrays import Complexes, Floats
from ..kernel import accelerated

# A neighbour 55 dB above the signal folds in 25 dB below it.
_STOPBAND_DB = 80
# Filters for each sample of the slower rate. Straight lines between them err by -100 dB.
_PHASES = 512
_TAP_MULTIPLE = 8  # the kernel's widest vector of complex samples
_SHIFT_BLOCK = 256


class Resampler:
    """A polyphase low-pass filter. Output sample m lies at input sample m * `step`, exactly.

    Args:
        cutoff, transition: the middle and the width of its edge, in cycles an input sample.

    Attributes:
        lookahead: input samples past its own place that an output sample needs.
    """

    def __init__(self, step: Fraction, cutoff: float, transition: float, antennas: int) -> None:
        self._step = step
        # Kaiser's formulas for the length and the shape of his window.
        self.lookahead = math.ceil((_STOPBAND_DB - 7.95) / (14.36 * transition) / 2)
        shape = 0.1102 * (_STOPBAND_DB - 8.7)
        taps = -(-2 * self.lookahead // _TAP_MULTIPLE) * _TAP_MULTIPLE
        phases = math.ceil(_PHASES / max(float(step), 1))
        self._past = taps - self.lookahead - 1
        times = np.arange(taps) - self._past - np.arange(phases + 1)[:, None] / phases
        inside = 1 - np.square(times / self.lookahead)
        window = (inside > 0) * np.i0(shape * np.sqrt(np.abs(inside))) / np.i0(shape)
        self._filters = (2 * cutoff * np.sinc(2 * cutoff * times) * window).astype(np.float32)
        self._held: Complexes = np.zeros((antennas, self._past), np.complex64)
        self._position = 0  # of the next output's first tap in `_held`, times the denominator

    def push(self, samples: Complexes) -> Complexes:
        """Samples (antennas, n) to all the output that they complete."""
        held = np.concatenate((self._held, samples), axis=1)
        stride, unit = self._step.numerator, self._step.denominator
        room = (held.shape[1] - self._filters.shape[1] + 1) * unit - self._position
        count = max(-(-room // stride), 0)
        output = np.array(
            [resample(each, self._filters, self._position, stride, unit, count) for each in held]
        )
        self._position += count * stride
        used = min(self._position // unit, held.shape[1])
        self._held, self._position = held[:, used:].copy(), self._position - used * unit
        return output


@accelerated
def resample(
    samples: Complexes, filters: Floats, position: int, stride: int, unit: int, count: int
) -> Complexes:
    """(count,) outputs. The m-th has its first tap at sample (position + m stride) / unit.

    Args:
        filters: (phases + 1, taps), for the fractions 0 to 1 of a sample.
    """
    firsts, fractions = np.divmod(position + stride * np.arange(count, dtype=np.int64), unit)
    phases, rests = np.divmod(fractions * (len(filters) - 1), unit)
    shares = (rests / unit).astype(np.float32)
    output = np.zeros(count, np.complex64)
    with np.errstate(all="ignore"):
        for tap, values in enumerate(filters.T):
            weights = values[phases] + shares * (values[phases + 1] - values[phases])
            output += samples[firsts + tap] * weights
    return output


class Shifter:
    """Moves a stream by `frequency` cycles per sample, alike however it is cut."""

    def __init__(self, frequency: float) -> None:
        self._within = np.exp(2j * np.pi * frequency * np.arange(_SHIFT_BLOCK)).astype(np.complex64)
        # In 2^-64 cycles, which wrap by themselves and stay exact however long the stream is.
        self._block_step = np.uint64(int(frequency * _SHIFT_BLOCK % 1 * 2**64) % 2**64)
        self._count = 0

    def push(self, samples: Complexes) -> Complexes:
        """(antennas, n) to the same."""
        first, skipped = divmod(self._count, _SHIFT_BLOCK)
        self._count += samples.shape[1]
        blocks = np.arange(first, -(-self._count // _SHIFT_BLOCK), dtype=np.uint64)
        starts = np.exp(2j * np.pi * (blocks * self._block_step / 2.0**64)).astype(np.complex64)
        phasors = (starts[:, None] * self._within).ravel()[skipped:][: samples.shape[1]]
        with np.errstate(all="ignore"):
            shifted: Complexes = samples * phasors
        return shifted
