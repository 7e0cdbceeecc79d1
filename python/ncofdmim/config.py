"""The one description of a waveform."""

import inspect
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Indices
from .checks import InputError, as_number, checked_int

MAX_FFT_LEN = 8192
MAX_CLUSTER_SIZE = 64


class Config:
    """An OFDM-IM waveform. Instances are immutable, and equal when they sound the same.

    Args:
        clusters: B, the number of clusters.
        cluster_size: L, subcarriers in a cluster, 2 to 64.
        active: K, subcarriers switched on in a cluster, 1 to L - 1.
        fft_len: any length up to 8,192. By default the smallest power of two that fits.
        cp_len: cyclic prefix in samples. By default `fft_len // 8`.
        interleaved: spread each cluster over the band, instead of keeping it together.
        dc_gap: leave bin 0 empty.
        carriers: the signed FFT bin of each of the N = B L columns, instead of a centred
            band. Columns `b*L .. b*L+L-1` are cluster `b`.
    """

    clusters: int
    cluster_size: int
    active: int
    fft_len: int
    cp_len: int
    carriers: Indices
    bits_per_cluster: int
    _key: tuple[int, int, int, int, int, bytes]

    def __init__(
        self,
        clusters: int,
        cluster_size: int,
        active: int,
        fft_len: int | None = None,
        cp_len: int | None = None,
        *,
        interleaved: bool = False,
        dc_gap: bool = False,
        carriers: ArrayLike | None = None,
    ) -> None:
        clusters = checked_int("clusters", clusters, 1, MAX_FFT_LEN // 2)
        cluster_size = checked_int("cluster_size", cluster_size, 2, MAX_CLUSTER_SIZE)
        active = checked_int("active", active, 1, cluster_size - 1)
        if carriers is None:
            bins = _centred_band(clusters, cluster_size, interleaved, dc_gap)
        elif interleaved or dc_gap:
            raise InputError(
                "carriers already gives the layout, so leave out interleaved and dc_gap"
            )
        else:
            bins = _own_carriers(carriers, clusters * cluster_size)
        needed = max(-2 * int(bins.min()), 2 * int(bins.max()) + 1)
        if fft_len is None:
            fft_len = min(1 << (needed - 1).bit_length(), MAX_FFT_LEN)
        fft_len = checked_int("fft_len", fft_len, 2, MAX_FFT_LEN)
        if fft_len < needed:
            raise InputError(
                f"fft_len {fft_len} is too short: {bins.size} carriers on the signed bins "
                f"{bins.min()}..{bins.max()} need {needed} (at most {MAX_FFT_LEN})"
            )
        cp_len = fft_len // 8 if cp_len is None else checked_int("cp_len", cp_len, 0, fft_len)
        packed = bins.tobytes()
        self.__dict__.update(
            clusters=clusters,
            cluster_size=cluster_size,
            active=active,
            fft_len=fft_len,
            cp_len=cp_len,
            carriers=np.frombuffer(packed, np.int64),
            bits_per_cluster=math.comb(cluster_size, active).bit_length() - 1,
            _key=(clusters, cluster_size, active, fft_len, cp_len, packed),
        )

    @classmethod
    def paper(cls) -> "Config":
        """8 clusters of 16 with 3 active; FFT 128, CP 16; bins -64..63."""
        return cls(8, 16, 3, 128, 16)

    @classmethod
    def radio(cls) -> "Config":
        """The paper's clusters, interleaved; FFT 256, CP 32; bins -64..64 without DC."""
        return cls(8, 16, 3, 256, 32, interleaved=True, dc_gap=True)

    @property
    def num_carriers(self) -> int:
        """N, the length of a symbol vector."""
        return self.clusters * self.cluster_size

    @property
    def num_active(self) -> int:
        """B K, the tones that are on in a symbol."""
        return self.clusters * self.active

    @property
    def bits_per_symbol(self) -> int:
        return self.clusters * self.bits_per_cluster

    @property
    def symbol_len(self) -> int:
        """Samples in a symbol, with its cyclic prefix."""
        return self.fft_len + self.cp_len

    def to_dict(self) -> dict[str, Any]:
        """JSON-ready arguments, such that `Config(**config.to_dict()) == config`."""
        return {**self._sizes(), "carriers": self.carriers.tolist()}

    def _sizes(self) -> dict[str, Any]:
        names = ("clusters", "cluster_size", "active", "fft_len", "cp_len")
        return {name: getattr(self, name) for name in names}

    def __str__(self) -> str:
        """Short enough for a block on GRC's canvas."""
        return f"B={self.clusters} L={self.cluster_size} K={self.active} FFT={self.fft_len}"

    def __repr__(self) -> str:
        arguments = self.to_dict()
        for layout in ([], ["interleaved"], ["dc_gap"], ["interleaved", "dc_gap"]):
            band = _centred_band(
                self.clusters, self.cluster_size, "interleaved" in layout, "dc_gap" in layout
            )
            if np.array_equal(band, self.carriers):
                arguments = self._sizes() | dict.fromkeys(layout, True)
                break
        return f"Config({', '.join(f'{name}={value}' for name, value in arguments.items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Config) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a Config cannot change: make a new one to set {name}")


def mfsk_config(carriers: Indices, fft_len: int, cp_len: int) -> Config:
    """One cluster with one tone on. That needs no large table, so it may have up to 128."""
    config, packed = Config(1, 2, 1, fft_len, cp_len), carriers.astype(np.int64).tobytes()
    config.__dict__.update(
        cluster_size=carriers.size,
        carriers=np.frombuffer(packed, np.int64),
        bits_per_cluster=carriers.size.bit_length() - 1,
        _key=(1, carriers.size, 1, fft_len, cp_len, packed),
    )
    return config


def checked_config(config: object) -> Config:
    if not isinstance(config, Config):
        raise TypeError(f"config must be a Config, such as Config.radio(), not {config!r:.60}")
    return config


def config_from(arguments: object, source: str) -> Config:
    """From a user's file or option. Errors begin with `source`, and name the valid keys."""
    parameters = inspect.signature(Config).parameters
    needed = [name for name, each in parameters.items() if each.default is each.empty]
    keys = (
        f"give {', '.join(needed)} (B, L and K), and perhaps "
        f"{', '.join(name for name in parameters if name not in needed)}"
    )
    if not isinstance(arguments, dict):
        raise InputError(f"{source}: it is not an object of names and values: {keys}")
    if unknown := [name for name in arguments if name not in parameters]:
        raise InputError(f"{source}: unknown key {unknown[0]!r}: {keys}")
    if missing := [name for name in needed if name not in arguments]:
        raise InputError(f"{source}: {' and '.join(missing)} missing: {keys}")
    values = {name: as_number(value) for name, value in arguments.items()}
    for name in ("interleaved", "dc_gap"):
        if values.get(name, False) not in (False, True):
            raise InputError(f"{source}: {name} must be true or false, not {arguments[name]!r}")
    try:
        return Config(**values)
    except ValueError as error:  # NumPy's too, for ragged carriers
        raise InputError(f"{source}: {error}") from None


def _centred_band(clusters: int, cluster_size: int, interleaved: bool, dc_gap: bool) -> Indices:
    count = clusters * cluster_size
    bins = np.arange(count, dtype=np.int64) - count // 2
    if dc_gap:
        bins[bins >= 0] += 1
    return bins.reshape(cluster_size, clusters).T.ravel() if interleaved else bins


def _own_carriers(carriers: ArrayLike, count: int) -> Indices:
    bins = np.asarray(carriers)
    if bins.shape != (count,):
        raise InputError(
            f"carriers must list clusters * cluster_size = {count} bins, not shape {bins.shape}"
        )
    if bins.dtype.kind not in "iu":
        raise InputError("carriers must be whole numbers")
    values, uses = np.unique(bins, return_counts=True)
    if uses.max() > 1:
        raise InputError(f"carriers names bin {values[uses.argmax()]} more than once")
    return bins.astype(np.int64)
