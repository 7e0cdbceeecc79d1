"""The exact search over signs that P2 and P4 have in common."""

from collections.abc import Callable

import numpy as np

from ..arrays import AnyArray, Complexes, Floats
from ..checks import InputError
from ..config import Config
from ..kernel import accelerated
from .grid import half_period, time_grid

MAX_TONES = 28
_MAX_ROWS = 1 << 18
_PROBES = 12


def require_searchable(tones: int, rows: int) -> None:
    if tones > MAX_TONES:
        raise InputError(
            f"p2 and p4 search every sign, so they stop at {MAX_TONES} active tones, and this "
            f"has {tones}: use p1, which also gives a lower peak"
        )
    if rows > _MAX_ROWS:
        raise InputError(
            f"{rows} constraints are too many: lower oversampling or levels, or use p1"
        )


def best_signs(
    config: Config,
    magnitudes: Floats,
    oversampling: int,
    rows_of: Callable[[Complexes], Floats],
    symmetric: bool,
) -> Complexes:
    """Sign each symbol (n, N). `rows_of` turns its tones' samples into `search_signs`' rows."""
    bins, roots = time_grid(config, oversampling)
    shaped = np.zeros(magnitudes.shape, np.complex64)
    for symbol, magnitude in zip(shaped, magnitudes, strict=True):
        if (active := np.flatnonzero(magnitude)).size:
            require_searchable(active.size, 0)
            rows = rows_of(magnitude[active, None] * half_period(bins[active], roots))
            symbol[active] = magnitude[active] * search_signs(rows, symmetric)
    return shaped


@accelerated
def search_signs(tones: Floats, symmetric: bool) -> Floats:
    """The signs (T,) whose sum of `tones` (T, rows, parts) has the quietest loudest row.

    A row of one part counts by its value, and one of two parts by its squared length. If the
    problem is `symmetric`, all signs may be inverted, so half of them need no look.
    """

    def loudness(rows: AnyArray) -> AnyArray:
        return rows[..., 0] if rows.shape[-1] == 1 else rows[..., 0] ** 2 + rows[..., 1] ** 2

    def patterns(count: int) -> Floats:
        return np.asarray(
            1 - 2 * (np.arange(1 << count)[:, None] >> np.arange(count) & 1), np.float32
        )

    split = max(len(tones) - 11, 0)
    heads, tails = patterns(split), patterns(len(tones) - split)
    table = np.einsum("et,trp->rep", tails, tones[split:])
    lowest, best = np.inf, np.ones(len(tones), np.float32)
    for head in heads[:: 2 if symmetric else 1]:
        partial = np.einsum("t,trp->rp", head, tones[:split])
        alive = np.arange(len(tails))
        for rows in np.split(np.argsort(-loudness(partial)), [_PROBES, 4 * _PROBES]):
            if rows.size and alive.size:
                peaks = loudness(table[rows[:, None], alive] + partial[rows, None]).max(axis=0)
                alive = alive[peaks < lowest]
        if alive.size:
            peaks = loudness(table[:, alive] + partial[:, None]).max(axis=0)
            lowest, best = peaks.min(), np.concatenate((head, tails[alive[peaks.argmin()]]))
    return best
