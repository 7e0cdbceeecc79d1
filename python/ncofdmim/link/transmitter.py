"""Payloads to bursts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Complexes
from ..checks import checked_choice, checked_float
from ..coding.field import CODINGS
from ..config import Config
from ..frames.header import MAX_PAYLOAD, Header
from ..frames.joining import join_symbols, overlap_add
from ..frames.layout import MAX_BURST_SAMPLES, Layout
from ..frames.preamble import SIGNS
from ..phases.registry import Method, Selector
from ..waveform.codebook import active_mask
from ..waveform.ofdm import synthesise

# Room for what a radio's interpolation filters add between our samples.
DEFAULT_PEAK = 0.8
# Zeros after a burst, to push it out through those filters.
DEFAULT_PADDING = 64

_PREAMBLE_POWER = 1.2  # relative to the symbols: its low peak leaves room


class BurstShaper:
    """Builds the bursts of one Config, with a selector that may change from call to call."""

    def __init__(self, config: Config, coding: str, peak: float) -> None:
        self.layout = layout = Layout(config)
        self.coding = checked_choice("coding", coding, CODINGS)
        self.set_peak(peak)
        preamble = layout.preamble
        self._rise = np.sin(np.pi / 2 * (np.arange(layout.ramp) + 0.5) / max(layout.ramp, 1)) ** 2
        self._rise = self._rise.astype(np.float32)
        gain = np.sqrt(_PREAMBLE_POWER * config.num_active / preamble.tones.size)
        periods = synthesise(
            np.outer(gain * SIGNS, preamble.phasors), preamble.tones, preamble.period
        )
        self._preamble = overlap_add(np.zeros(layout.ramp, np.complex64), periods, 0, self._rise)

    def set_peak(self, peak: float) -> None:
        self._peak = checked_float("peak", peak, 1e-6, 1)

    def checked(self, payload: Any) -> bytes:
        """The payload as bytes, if one burst can carry it."""
        try:
            view = memoryview(payload)
        except TypeError:
            raise TypeError(f"payload must be bytes, not {type(payload).__name__}") from None
        if view.itemsize != 1:
            raise TypeError(f"payload must be bytes, not items of {view.itemsize} bytes")
        if view.nbytes > MAX_PAYLOAD:
            raise ValueError(f"a payload of {view.nbytes} bytes is over the limit of {MAX_PAYLOAD}")
        if self.length(view.nbytes) > MAX_BURST_SAMPLES:
            raise ValueError(
                f"with this Config, {view.nbytes} bytes need more than {MAX_BURST_SAMPLES} "
                "samples: send shorter packets"
            )
        return view.tobytes()

    def length(self, payload_size: int) -> int:
        return self.layout.burst_length(Header(payload_size, self.coding))

    def bursts(
        self, payloads: Sequence[bytes], selector: Selector, padding: int = 0
    ) -> list[Complexes]:
        """The bursts of checked payloads, each followed by `padding` zeros.

        Their symbols go through the selector together, which fills its SIMD lanes.
        """
        layout, config = self.layout, self.layout.config
        headers = [Header(len(payload), self.coding) for payload in payloads]
        bits = []
        for header, payload in zip(headers, payloads, strict=True):
            bits.append(layout.header_field.encode(header.pack()))
            bits.append(layout.payload_field(header).encode(header.with_check(payload)))
        shaped = selector.shape_mask(active_mask(config, np.concatenate(bits)).astype(np.float32))

        peak = self._peak * (1 - 1e-6)  # so that rounding cannot pass full scale
        bursts = []
        for header in headers:
            count = layout.symbols(header)
            bodies = synthesise(shaped[:count], config.carriers, config.fft_len)
            bursts.append(
                join_symbols(self._preamble, bodies, config.cp_len, self._rise, peak, padding)
            )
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
