"""Payloads to bursts."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Bits, Complexes
from ..checks import InputError
from ..config import Config, checked_config
from ..frames.header import HEADER_SIZE, MAX_PAYLOAD, Header
from ..frames.layout import MAX_BURST_SAMPLES, Layout, layout_of
from ..frames.modes import DEFAULT_CODING, Mode, chosen_mode
from ..frames.shaping import DEFAULT_PEAK, Shaper, checked_peak
from ..frames.tone_preamble import TonePreamble
from ..frames.tone_shaping import ToneShaper
from ..phases.registry import Method, Selector
from ..waveform.ofdm import synthesise
from .guard_band import warn_of_narrow_guard_band

_shaper_of = functools.lru_cache(maxsize=16)(Shaper)


def burst_length(config: Config, size: int, mode: Mode) -> int:
    """In samples, for a payload of `size` bytes."""
    mode.payload_config(config)
    layout = layout_of(config, mode.framing)
    return layout.burst_length(layout.symbols(Header(size, mode)))


def require_sendable(selector: Selector, mode: Mode) -> None:
    """Refuse a mode that the selector or its Config cannot serve, and warn of a spoiled PAPR."""
    selector.on(mode.payload_config(selector.config))
    if not isinstance(layout_of(selector.config, mode.framing).preamble, TonePreamble):
        warn_of_narrow_guard_band(selector)


def checked_payload(config: Config, payload: Any, mode: Mode) -> bytes:
    """The payload as bytes, if one burst can carry it."""
    try:
        view = memoryview(payload)
    except TypeError:
        raise TypeError(f"payload must be bytes, not {type(payload).__name__}") from None
    if view.itemsize != 1:
        raise TypeError(f"payload must be bytes, not items of {view.itemsize} bytes")
    if view.nbytes > MAX_PAYLOAD:
        raise InputError(f"a payload of {view.nbytes} bytes is over the limit of {MAX_PAYLOAD}")
    if burst_length(config, view.nbytes, mode) > MAX_BURST_SAMPLES:
        raise InputError(
            f"with this Config, {view.nbytes} bytes need more than {MAX_BURST_SAMPLES} "
            "samples: send shorter packets"
        )
    return view.tobytes()


def make_bursts(
    selector: Selector, payloads: Sequence[bytes], mode: Mode, peak: float, padding: int = 0
) -> list[Complexes]:
    """The bursts of checked payloads, each followed by `padding` zeros.

    Their symbols go through the selector together, which fills its SIMD lanes.
    """
    layout = layout_of(selector.config, mode.framing)
    heads, bodies = _encode(layout, payloads, mode)
    if isinstance(layout.preamble, TonePreamble):  # MFSK has no peak to lower.
        shaper, pairs = ToneShaper(layout), zip(heads, bodies, strict=True)
        return [shaper.burst(np.concatenate(pair).argmax(axis=1), peak, padding) for pair in pairs]
    distinct = {len(payload): head for payload, head in zip(payloads, heads, strict=True)}
    by_size = dict(
        zip(distinct, _shape(selector, layout.config, [*distinct.values()]), strict=True)
    )
    shaped = zip(
        (by_size[len(payload)] for payload in payloads),
        _shape(selector, mode.payload_config(layout.link), bodies),
        strict=True,
    )
    join = _shaper_of(layout).burst
    return [join(np.concatenate(pair), peak, padding, selector.levels_peaks) for pair in shaped]


def _encode(layout: Layout, payloads: Sequence[bytes], mode: Mode) -> tuple[list[Bits], list[Bits]]:
    """The tones (symbols, N) that are on in each header, and in each payload."""
    heads: list[Bits] = []
    bodies: list[Bits] = []
    for size, alike in itertools.groupby(payloads, len):
        header = Header(size, mode)
        fields = [header.with_crc(payload) for payload in alike]
        heads += [layout.header_field(HEADER_SIZE).encode([header.pack()])[0]] * len(fields)
        bodies.extend(layout.payload_field(header).encode(fields))
    return heads, bodies


def _shape(selector: Selector, config: Config, masks: list[Bits]) -> list[Complexes]:
    """The samples (symbols, fft_len) of each field, at the power of the selector's own Config."""
    shaped = selector.on(config).shape_mask(np.concatenate(masks, dtype=np.float32))
    if config.num_active != selector.config.num_active and not selector.levels_peaks:
        shaped *= np.float32(np.sqrt(selector.config.num_active / config.num_active))
    samples = synthesise(shaped, config.carriers, config.fft_len)
    ends = itertools.accumulate(map(len, masks))
    return [samples[end - len(mask) : end] for end, mask in zip(ends, masks, strict=True)]


class Transmitter:
    """Turns payloads into bursts that a `Receiver` of the same Config finds and decodes.

    Args:
        method: the phase selector, as for `select_phases`, whose options also apply.
        mode: one of `MODES`. Without one, frame format 1 is sent.
        coding: of format 1: "1/2", "3/4" or "none". The receiver reads either from the header.
        peak: the magnitude of each burst's largest sample, up to 1.
    """

    def __init__(
        self,
        config: Config,
        method: Method = "heuristic",
        *,
        mode: str | None = None,
        coding: str = DEFAULT_CODING,
        peak: float = DEFAULT_PEAK,
        **options: Any,
    ) -> None:
        self._mode, self._peak = chosen_mode(coding, mode), checked_peak(peak)
        self._selector = Selector(checked_config(config), method, options)
        require_sendable(self._selector, self._mode)

    def burst(self, payload: bytes, mode: str | None = None) -> Complexes:
        """One burst, 1-D complex64, for 0 to 4,096 bytes. `mode` is for this one alone."""
        chosen = self._mode
        if mode is not None:
            chosen = chosen_mode(DEFAULT_CODING, mode)
            require_sendable(self._selector, chosen)
        checked = checked_payload(self._selector.config, payload, chosen)
        return make_bursts(self._selector, [checked], chosen, self._peak)[0]
