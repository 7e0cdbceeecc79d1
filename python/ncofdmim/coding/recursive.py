"""The recursive systematic (7, 5) code, of rate 1/2 and four states.

The register takes w[t] = u[t] + w[t-1] + w[t-2], and the parity is w[t] + w[t-2].
"""

import numpy as np

from ..arrays import Bins, Bits, Floats
from ..kernel import accelerated

MEMORY = 2

# Eight windows cover a 200-byte packet, and so small a trellis forgets within the warm-up.
_WINDOW, _WARM_UP = 208, 24
# Beyond this an LLR adds nothing, and its odds could overflow.
_LARGEST_LLR = 16.0


@accelerated
def encode_recursive(bits: Bits) -> Bits:
    """(fields, n) to (fields, 2 (n + 2)): input and parity in turn, ending at rest."""
    fields, count = bits.shape
    # 1 / (1 + D + D^2) is (1 + D) / (1 + D^3): a running sum over every third bit.
    terms = np.zeros((fields, count + -count % 3), np.uint8)
    terms[:, :count] = bits
    terms[:, 1:count] ^= bits[:, :-1]
    sums = np.bitwise_xor.accumulate(terms.reshape(fields, -1, 3), axis=1).reshape(fields, -1)
    register = np.zeros((fields, count + 2 * MEMORY), np.uint8)
    register[:, MEMORY:-MEMORY] = sums[:, :count]
    coded = np.empty((fields, 2 * (count + MEMORY)), np.uint8)
    coded[:, 1::2] = parity = register[:, 2:] ^ register[:, :-2]
    coded[:, ::2] = parity ^ register[:, 1:-1]
    return coded


def decode(llrs: Floats, sources: Bins, steps: int) -> tuple[Floats, Floats]:
    """See `decode_recursive`."""
    return decode_recursive(llrs, sources, steps, min(_WINDOW, steps), _WARM_UP, _LARGEST_LLR)


@accelerated
def decode_recursive(
    llrs: Floats, sources: Bins, steps: int, window: int, warm_up: int, largest: float
) -> tuple[Floats, Floats]:
    """Exact BCJR: the inputs' posterior LLRs (fields, steps), and extrinsic ones (fields, n).

    Each `window` of steps is decoded alone, with `warm_up` more steps on either side.

    Args:
        llrs: (fields, n) of the coded bits `sources` (n,). Repeats add up, to `largest`.
    """
    fields, windows = len(llrs), -(-steps // window)
    sums = np.zeros((fields, 2 * steps))
    np.add.at(sums.T, sources, llrs.T)
    own = sums.clip(-largest, largest)
    margins = ((0, 0), (warm_up, windows * window - steps + warm_up), (0, 0))
    padded = np.pad(own.reshape(fields, steps, 2), margins, constant_values=-largest)
    length = window + 2 * warm_up
    cut = padded[:, np.arange(windows)[:, None] * window + np.arange(length)].reshape(-1, length, 2)

    # A branch is the register with its newest bit lowest. It enters the state in its low bits.
    states, branch = 1 << MEMORY, np.arange(2 << MEMORY)
    parity = (branch ^ branch >> 2) & 1
    bits = np.array([parity ^ (branch >> 1 & 1), parity])
    leaves, enters = branch >> 1, branch % states
    odds = np.exp(cut @ bits)

    alphas = [np.ones((len(cut), states))]
    for step in range(warm_up + window - 1):
        alpha = (alphas[-1][:, leaves] * odds[:, step]).reshape(-1, 2, states).sum(axis=1)
        alphas.append(alpha / alpha.sum(axis=1, keepdims=True))
    beta, decided = np.ones((len(cut), states)), np.empty((len(cut), window, 2))
    for step in range(length - 1, warm_up - 1, -1):
        onward = beta[:, enters] * odds[:, step]
        if step < warm_up + window:
            paths = alphas[step][:, leaves] * onward
            decided[:, step - warm_up] = np.log((paths @ bits.T) / (paths @ (1 - bits).T))
        beta = onward.reshape(-1, states, 2).sum(axis=2)
        beta /= beta.sum(axis=1, keepdims=True)
    posteriors = decided.reshape(fields, 2 * windows * window)[:, : 2 * steps]
    # What the other copies of a repeated bit say is news to this one.
    extrinsic = (posteriors - own).clip(-largest, largest)[:, sources] + sums[:, sources] - llrs
    inputs = posteriors[:, ::2].clip(-largest, largest)
    return inputs.astype(np.float32), extrinsic.astype(np.float32)
