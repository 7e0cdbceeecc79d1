"""The inner loop of P1 and flat: normalised gradient descent, with momentum, on the sum of |x|^2p.

A tone is a unit phasor times its magnitude plus an error. The phasors of active tones turn. With
any distortion allowed the errors move too: along an active tone, and anywhere on an idle one.
"""

import numpy as np
import scipy.fft

from ..arrays import AnyArray, Bins, Complexes, Floats, power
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
    distortion: float,
    largest_error: float,
) -> tuple[Complexes, Floats]:
    """The judged iterate (n, N) with the lowest peak, at the input's power, and that peak (n,).

    Args:
        magnitudes: (n, N).
        positions: (N,) each column's distance in bins from the lowest carrier.
        start: (N,) unit phasors.
        twiddles: (rows, span). Each row delays the signal by part of a sample, so that some
            rows' short transforms make up an oversampled grid.
        stages: (iterations, 4) first twiddle row, number of rows, how often the weight |x|^2
            is squared, and whether this iterate is judged.
        rates: (iterations, 4) the phases' step in radians and their momentum; the errors' step
            as a share of their allowance, and their momentum.
        transform: the length of the short transforms.
        distortion: the errors' energy, over that of the magnitudes.
        largest_error: of a tone, over its own magnitude or, if it is idle, the smallest other.
    """
    is_active = magnitudes > 0
    energy = np.maximum(np.square(magnitudes).sum(axis=1, keepdims=True), _TINY)
    weakest = np.where(is_active, magnitudes, magnitudes.max(axis=1, keepdims=True)).min(axis=1)
    limits = largest_error * np.where(is_active, magnitudes, weakest[:, None])
    phasors = np.tile(start, (len(magnitudes), 1))
    errors, error_velocity = np.zeros_like(phasors), np.zeros_like(phasors)
    velocity = np.zeros_like(magnitudes)
    best, lowest = phasors * magnitudes, np.full(len(magnitudes), np.inf, np.float32)
    reference = 4 * energy

    for (first, rows, squarings, judged), (step, momentum, error_step, error_momentum) in zip(
        stages, rates, strict=True
    ):
        tones = phasors * (magnitudes + errors)
        delays = twiddles[first : first + rows]
        signal = _synthesise(tones, positions, delays, transform)
        peak = power(signal).max(axis=(1, 2))
        if judged:
            best[peak < lowest] = tones[peak < lowest]
            lowest = np.minimum(peak, lowest)
        if step:
            exponent = 1 << int(squarings)
            limit = _WEIGHT_RANGE ** (1 / exponent)
            weight = np.clip(power(signal) / reference[:, :, None], 1 / limit, limit) ** exponent
            spectra = scipy.fft.fft(signal * weight)[:, :, positions % transform]
            pull = (spectra * delays[:, positions].conj()).sum(axis=1) * phasors.conj()

            turning = pull.imag * (magnitudes + errors.real) * is_active
            velocity = momentum * velocity - step / 2 * _scaled_to(turning, energy)
            phasors *= (1 + 1j * velocity) / (1 - 1j * velocity)
            if distortion:
                # The mean magnitude must stay: a smaller one would lower the peak for nothing.
                along = (pull.real * magnitudes).sum(axis=1, keepdims=True) / energy
                push = np.where(is_active, pull.real - along * magnitudes, pull)
                allowance = distortion * energy
                error_velocity = error_momentum * error_velocity - error_step * _scaled_to(
                    push, allowance
                )
                errors += error_velocity
                errors *= np.minimum(limits / np.sqrt(power(errors) + _TINY), 1)
                used = power(errors).sum(axis=1, keepdims=True) + _TINY
                errors *= np.sqrt(np.minimum(allowance / used, 1))
        reference = np.maximum(peak[:, None], energy)

    if not distortion:  # Rounding drifts the magnitudes, and P1 may change phases only.
        return np.asarray(magnitudes * np.exp(1j * np.angle(best)), np.complex64), lowest
    gains = energy / (power(best).sum(axis=1, keepdims=True) + _TINY)
    return np.asarray(best * np.sqrt(gains), np.complex64), lowest * gains[:, 0]


def _synthesise(tones: Complexes, positions: Bins, delays: Complexes, transform: int) -> Complexes:
    """(n, rows, transform). Tones past the end of the transform fold back onto its start."""
    folds = -(-delays.shape[1] // transform)
    padded = np.zeros((len(tones), len(delays), folds * transform), np.complex64)
    padded[:, :, positions] = tones[:, None] * delays[:, positions]
    folded = padded.reshape(len(tones), len(delays), folds, transform).sum(axis=2)
    return np.asarray(scipy.fft.ifft(folded, norm="forward"))


def _scaled_to(values: AnyArray, energy: Floats) -> AnyArray:
    norm = np.square(np.abs(values)).sum(axis=1, keepdims=True) + _TINY
    return np.asarray(values * np.sqrt(energy / norm))
