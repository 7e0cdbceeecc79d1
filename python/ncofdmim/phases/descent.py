"""The inner loop of P1: normalised gradient descent, with momentum, on the sum of |x|^2p."""

import numpy as np
import scipy.fft

from ..arrays import Bins, Complexes, Floats
from ..kernel import accelerated

_TINY = 1e-20
_WEIGHT_RANGE = 1e8


@accelerated
def descend(
    magnitudes: Floats,
    positions: Bins,
    start: Complexes,
    twiddles: Complexes,
    stages: Bins,
    rates: Floats,
    transform: int,
) -> Complexes:
    """Return the judged iterate (n, N) with the lowest peak.

    Args:
        magnitudes: (n, N).
        positions: (N,) each column's distance in bins from the lowest carrier.
        start: (N,) unit phasors.
        twiddles: (rows, span). Each row delays the signal by part of a sample, so that some
            rows' short transforms make up an oversampled grid.
        stages: (iterations, 4) first twiddle row, number of rows, how often the weight |x|^2
            is squared, and whether this iterate is judged.
        rates: (iterations, 2) step in radians, and momentum.
        transform: the length of the short transforms.
    """
    count, span = len(magnitudes), twiddles.shape[1]
    folds = -(-span // transform)
    tones = np.zeros((count, span), np.complex64)
    tones[:, positions] = magnitudes * start
    energy = np.maximum(np.square(magnitudes).sum(axis=1, keepdims=True), _TINY)
    best, lowest = tones.copy(), np.full(count, np.inf)
    velocity = np.zeros((count, span), np.float32)
    reference = 4 * energy

    for (first, rows, squarings, judged), (step, momentum) in zip(stages, rates, strict=True):
        delayed = tones[:, None, :] * twiddles[first : first + rows]
        padded = np.pad(delayed, ((0, 0), (0, 0), (0, folds * transform - span)))
        folded = padded.reshape(count, rows, folds, transform).sum(axis=2)
        signal = scipy.fft.ifft(folded, norm="forward")
        power = signal.real**2 + signal.imag**2
        peak = power.max(axis=(1, 2))
        if judged:
            best[peak < lowest] = tones[peak < lowest]
            lowest = np.minimum(peak, lowest)
        if step:
            exponent = 1 << int(squarings)
            limit = _WEIGHT_RANGE ** (1 / exponent)
            weight = np.clip(power / reference[:, :, None], 1 / limit, limit) ** exponent
            pull = scipy.fft.fft(signal * weight)[:, :, np.arange(span) % transform]
            gradient = (pull * delayed.conj()).imag.sum(axis=1)
            norm = np.square(gradient).sum(axis=1, keepdims=True) + _TINY
            velocity = momentum * velocity - step / 2 * np.sqrt(energy / norm) * gradient
            tones *= (1 + 1j * velocity) / (1 - 1j * velocity)
        reference = np.maximum(peak[:, None], energy)

    shaped: Complexes = magnitudes * np.exp(1j * np.angle(best[:, positions]))
    return shaped
