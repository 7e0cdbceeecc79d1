"""The one pseudo-random sequence of the frame format, fixed by a formula."""

import numpy as np
from numpy.typing import NDArray


def pseudo_random(count: int) -> NDArray[np.uint32]:
    """h(1) .. h(count), where h is MurmurHash3's 32-bit finaliser. No value repeats."""
    values = np.arange(1, count + 1, dtype=np.uint32)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        values ^= values >> np.uint32(shift)
        values *= np.uint32(factor)
    return values
