"""A doped accumulator: every so-manyth bit is replaced by the sum of all the bits up to it."""

import numpy as np

from ..arrays import AnyArray, Bits, Floats
from ..kernel import accelerated

# Keeps a product of soft bits clear of 1, so that its LLR is finite.
_SUREST = 1 - 1e-6


def encode(bits: Bits, doping: int) -> Bits:
    """(fields, n) to the same."""
    sent, groups = bits.copy(), bits.shape[1] // doping
    sums = np.bitwise_xor.reduce(bits[:, : groups * doping].reshape(len(bits), groups, doping), 2)
    sent[:, doping - 1 :: doping] = np.bitwise_xor.accumulate(sums, axis=1)
    return sent


@accelerated
def decode_doped(channel: Floats, priors: Floats, doping: int, of_sent: bool) -> Floats:
    """Exact extrinsic LLRs (fields, n): of the input bits, or else `of_sent` ones.

    Args:
        channel, priors: (fields, n) LLRs of the sent bits, and of the input bits.
    """
    fields, groups = len(channel), channel.shape[1] // doping
    doped = slice(doping - 1, None, doping)
    direct = channel.astype(np.float64)
    direct[:, doped] = 0
    # A soft bit is the mean of (-1)^bit, so that of a sum is the product of its terms'.
    terms = -np.tanh((direct + priors)[:, : groups * doping] / 2).reshape(fields, groups, doping)
    heard = _SUREST * -np.tanh(channel[:, doped] / 2)
    ones = np.ones((fields, groups, 1))
    earlier = np.cumprod(np.concatenate((ones, terms[..., :-1]), axis=2), axis=2)
    later = np.cumprod(np.concatenate((ones, terms[..., :0:-1]), axis=2), axis=2)[..., ::-1]
    totals = earlier[..., -1] * terms[..., -1]

    def both(a: AnyArray, b: AnyArray) -> AnyArray:
        return np.asarray((a + b) / (1 + a * b))

    # The running sum before each group, and at its end as the later groups see it.
    before, after = np.ones((fields, groups)), np.zeros((fields, groups))
    for group in range(1, groups):
        before[:, group] = both(before[:, group - 1] * totals[:, group - 1], heard[:, group - 1])
        back = groups - group
        after[:, back - 1] = both(after[:, back], heard[:, back]) * totals[:, back]

    def llr(soft: AnyArray) -> AnyArray:
        return np.asarray(-2 * np.arctanh(_SUREST * soft))

    checks = llr((before * both(after, heard))[..., None] * earlier * later)
    extrinsic = priors.astype(np.float64) if of_sent else direct
    extrinsic[:, : groups * doping] += checks.reshape(fields, -1 if groups else 0)
    if of_sent:
        extrinsic[:, doped] = llr(before * totals) + llr(after)
    return extrinsic.astype(np.float32)
