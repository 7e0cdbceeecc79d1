"""Extends a stretch of samples by linear prediction, so that a filter does not ring at its ends.

A cut through a strong interferer is a step, whose spectrum covers the whole band. So each end is
continued by an autoregressive model, x[n] = -sum over i of a[i] x[n - i], which is fitted there by
Burg's method. That model is always stable.
"""

import numpy as np

from ...arrays import Complexes
from ...kernel import accelerated

# The model's taps. A narrowband interferer takes a few, and a neighbouring channel a dozen.
_ORDER = 24


def extended(samples: Complexes, margin: int) -> Complexes:
    """Samples (n,) with `margin` predicted ones at either end."""
    before = predict(samples[:margin][::-1], _ORDER, margin)[::-1]
    return np.concatenate((before, samples, predict(samples[-margin:], _ORDER, margin)))


@accelerated
def predict(samples: Complexes, order: int, count: int) -> Complexes:
    """The `count` samples that follow."""
    forward = backward = samples.astype(np.complex128)
    taps = np.ones(1, np.complex128)
    for _ in range(order := min(order, samples.size // 2)):
        forward, backward = forward[1:], backward[:-1]
        energy = np.vdot(forward, forward).real + np.vdot(backward, backward).real + 1e-300
        reflection = -2 * np.vdot(backward, forward) / energy
        forward, backward = forward + reflection * backward, backward + reflection.conj() * forward
        taps = np.append(taps, 0) + reflection * np.append(taps, 0)[::-1].conj()
    signal = np.concatenate((samples[samples.size - order :], np.zeros(count)))
    for index in range(count):
        signal[order + index] = -taps[:0:-1] @ signal[index : order + index]
    return np.asarray(signal[order:], np.complex64)
