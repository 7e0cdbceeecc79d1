"""The K=7, rate-1/2 convolutional code with generators 171 and 133 (octal)."""

import dataclasses
import functools

import numpy as np

from ..arrays import Bits, Floats, Indices
from ..kernel import accelerated
from .code import State
from .interleaving import deinterleave, interleaver

GENERATORS = (0o171, 0o133)
MEMORY = 6

# Sixteen windows cover a 200-byte packet. Eight constraint lengths of warm-up lose nothing.
_WINDOW, _WARM_UP = 104, 56
_KNOWN_ZERO = -1e7
_DELAYS = [[d for d in range(MEMORY + 1) if taps >> (MEMORY - d) & 1] for taps in GENERATORS]
# Max-log extrinsics are overconfident, the more so as the loop goes round. At 0.75, format 1 needs
# 0.35 dB more.
_EXTRINSIC_SCALE = 0.3
_LARGEST_PRIOR = 50


@dataclasses.dataclass(frozen=True)
class Convolutional:
    """The code as a `Code`. Of its output, the bits at the ones of the cycle `kept` are sent."""

    kept: tuple[int, ...] = (1,)
    most_passes = 10
    needs_true_llrs = False

    def sent_bits(self, data_bits: int) -> int:
        cycles, rest = divmod(_coded_bits(data_bits), len(self.kept))
        return cycles * sum(self.kept) + sum(self.kept[:rest])

    def encode(self, data: Bits, channel_bits: int) -> Bits:
        return encode(data).take(_sources(self.kept, _coded_bits(data.shape[1]), channel_bits), 1)

    def decode(self, llrs: Floats, data_bits: int, state: State) -> tuple[Bits, State]:
        coded_bits = _coded_bits(data_bits)
        sources = _sources(self.kept, coded_bits, llrs.shape[1])
        data, coded = decode(deinterleave(llrs, sources, coded_bits))
        return (data > 0).view(np.uint8), (llrs, coded)

    def feedback(self, state: State) -> Floats:
        llrs, coded = state
        extrinsic = coded.take(_sources(self.kept, coded.shape[1], llrs.shape[1]), axis=1) - llrs
        priors: Floats = extrinsic.clip(-_LARGEST_PRIOR, _LARGEST_PRIOR) * _EXTRINSIC_SCALE
        return priors


def _coded_bits(data_bits: int) -> int:
    return 2 * (data_bits + MEMORY)


@functools.lru_cache(maxsize=64)
def _sources(kept: tuple[int, ...], coded_bits: int, channel_bits: int) -> Indices:
    """(channel_bits,) which bit of the unpunctured code each channel bit carries."""
    sent = np.flatnonzero(np.resize(kept, coded_bits))
    return sent[interleaver(sent.size, channel_bits)]


def encode(bits: Bits) -> Bits:
    """(..., n) bits to (..., 2 (n + 6)): six zeros bring the encoder back to rest."""
    *fields, steps = *bits.shape[:-1], bits.shape[-1] + MEMORY
    padded = np.zeros((*fields, steps + MEMORY), np.uint8)
    padded[..., MEMORY:steps] = bits
    coded = np.empty((*fields, 2 * steps), np.uint8)
    for output, delays in enumerate(_DELAYS):
        parity = padded[..., MEMORY:]
        for delay in delays[1:]:
            parity = parity ^ padded[..., MEMORY - delay : MEMORY - delay + steps]
        coded[..., output::2] = parity
    return coded


def decode(llrs: Floats) -> tuple[Floats, Floats]:
    """LLRs (frames, 2 (n + 6)) to posterior LLRs of the data (frames, n) and the coded bits."""
    steps = llrs.shape[1] // 2
    window, warm_up = (steps, MEMORY) if steps <= _WINDOW else (_WINDOW, _WARM_UP)
    inputs, outputs = decode_trellis(llrs, window, warm_up)
    return inputs[:, :-MEMORY], outputs


@accelerated
def decode_trellis(llrs: Floats, window: int, warm_up: int) -> tuple[Floats, Floats]:
    """Max-log BCJR: posteriors of the inputs (frames, steps) and outputs (frames, 2 steps).

    Each `window` of steps is decoded alone, with `warm_up` more steps on either side.
    """
    frames, steps = len(llrs), llrs.shape[1] // 2
    windows, length = -(-steps // window), window + 2 * warm_up
    margins = ((0, 0), (warm_up, windows * window - steps + warm_up), (0, 0))
    padded = np.pad(llrs.reshape(frames, steps, 2), margins, constant_values=_KNOWN_ZERO)
    cut = padded[:, np.arange(windows)[:, None] * window + np.arange(length)].reshape(-1, length, 2)

    # A branch is the 7-bit register, newest bit first. It leaves the state in its low six bits.
    branch = np.arange(128)
    parities = [
        [(register & taps).bit_count() & 1 for register in range(128)] for taps in GENERATORS
    ]
    bits = np.array([branch >> MEMORY, *parities], bool)
    leaves, enters = branch % 64, branch // 2

    alphas = [np.zeros((len(cut), 64), np.float32)]
    for step in range(warm_up + window - 1):
        paths = alphas[-1][:, leaves] + cut[:, step] @ bits[1:]
        alphas.append(np.maximum(paths[:, ::2], paths[:, 1::2]))
    beta: Floats = np.zeros((len(cut), 64), np.float32)
    decided: Floats = np.empty((len(cut), window, 3), np.float32)
    for step in range(length - 1, warm_up - 1, -1):
        onward = beta[:, enters] + cut[:, step] @ bits[1:]
        beta = np.maximum(onward[:, :64], onward[:, 64:])
        if step < warm_up + window:
            paths = alphas[step][:, leaves] + onward
            for index, one in enumerate(bits):
                decided[:, step - warm_up, index] = paths[:, one].max(1) - paths[:, ~one].max(1)
    decided = decided.reshape(frames, windows * window, 3)[:, :steps]
    return decided[..., 0], decided[..., 1:].reshape(frames, 2 * steps)
