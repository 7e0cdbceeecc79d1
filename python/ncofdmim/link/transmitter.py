"""Payloads to bursts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Complexes
from ..checks import InputError
from ..config import Config
from ..frames.header import HEADER_SIZE, MAX_PAYLOAD, Header
from ..frames.layout import MAX_BURST_SAMPLES, Layout
from ..frames.modes import mode_named
from ..frames.shaping import DEFAULT_PEAK, Shaper
from ..phases.registry import Method, Selector
from ..waveform.ofdm import synthesise


class BurstShaper:
    """Builds the bursts of one Config, with a selector that may change from call to call."""

    def __init__(self, config: Config, coding: str, peak: float) -> None:
        self._layout = Layout(config)
        self._mode = mode_named(coding)
        self._shaper = Shaper(self._layout, peak)

    def set_peak(self, peak: float) -> None:
        self._shaper.set_peak(peak)

    def checked(self, payload: Any) -> bytes:
        """The payload as bytes, if one burst can carry it."""
        try:
            view = memoryview(payload)
        except TypeError:
            raise TypeError(f"payload must be bytes, not {type(payload).__name__}") from None
        if view.itemsize != 1:
            raise TypeError(f"payload must be bytes, not items of {view.itemsize} bytes")
        if view.nbytes > MAX_PAYLOAD:
            raise InputError(f"a payload of {view.nbytes} bytes is over the limit of {MAX_PAYLOAD}")
        if self.length(view.nbytes) > MAX_BURST_SAMPLES:
            raise InputError(
                f"with this Config, {view.nbytes} bytes need more than {MAX_BURST_SAMPLES} "
                "samples: send shorter packets"
            )
        return view.tobytes()

    def length(self, payload_size: int) -> int:
        return self._layout.burst_length(self._layout.symbols(Header(payload_size, self._mode)))

    def bursts(
        self, payloads: Sequence[bytes], selector: Selector, padding: int = 0
    ) -> list[Complexes]:
        """The bursts of checked payloads, each followed by `padding` zeros.

        Their symbols go through the selector together, which fills its SIMD lanes.
        """
        layout, config = self._layout, self._layout.config
        headers = [Header(len(payload), self._mode) for payload in payloads]
        masks = []
        for header, payload in zip(headers, payloads, strict=True):
            masks.append(layout.header_field(HEADER_SIZE).encode([header.pack()])[0])
            masks.append(layout.payload_field(header).encode([header.with_crc(payload)])[0])
        shaped = selector.shape_mask(np.concatenate(masks, dtype=np.float32))
        bursts = []
        for header in headers:
            count = layout.symbols(header)
            bodies = synthesise(shaped[:count], config.carriers, config.fft_len)
            bursts.append(self._shaper.burst(bodies, padding, selector.levels_peaks))
            shaped = shaped[count:]
        return bursts


class Transmitter:
    """Turns payloads into bursts that a `Receiver` of the same Config finds and decodes.

    Args:
        method: the phase selector, as for `select_phases`, whose options also apply.
        coding: "1/2", "3/4" or "none". The receiver reads it from the header.
        peak: the magnitude of each burst's largest sample, up to 1.
    """

    def __init__(
        self,
        config: Config,
        method: Method = "heuristic",
        *,
        coding: str = "1/2",
        peak: float = DEFAULT_PEAK,
        **options: Any,
    ) -> None:
        self._shaper = BurstShaper(config, coding, peak)
        self._selector = Selector(config, method, options)

    def burst(self, payload: bytes) -> Complexes:
        """One burst, 1-D complex64, for 0 to 4,096 bytes."""
        return self._shaper.bursts([self._shaper.checked(payload)], self._selector)[0]
