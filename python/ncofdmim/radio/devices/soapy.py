"""Opens an RTL-SDR, HackRF, Pluto, Lime or any other SoapySDR device through gr-soapy."""

import math
import re
from typing import Any

from gnuradio import soapy

from ...checks import InputError
from ...frames.placement import MAX_RATE_RATIO
from .tuning import DEFAULT_RX_GAIN, DEFAULT_TX_GAIN, Device, Tuning, checked_name

# Rates that work well, by driver. A HackRF's narrowest filter is 1.75 MHz wide and gentle, so
# it aliases below 8 MS/s. A Pluto needs extra filters loaded below 25/12 MS/s. An RTL-SDR offers
# 3.2 MS/s, but loses samples on USB above 2.56.
_GOOD_RATES = {"hackrf": (8e6, math.inf), "plutosdr": (2.1e6, math.inf), "rtlsdr": (0, 2.56e6)}


def require_full_duplex(tuning: Tuning) -> None:
    if _has_driver(tuning, "hackrf"):
        raise InputError("a HackRF cannot send and receive at once: use tx and rx on two radios")


def _has_driver(tuning: Tuning, name: str) -> bool:
    """gr-soapy cannot ask a device what it is."""
    return bool(re.search(rf"driver=\s*\w*{name}\b", tuning.arguments, re.IGNORECASE))


def open_sink(tuning: Tuning) -> Device:
    # Without a length tag, since with one gr-soapy drops its first buffer.
    return _open(soapy.sink, tuning, DEFAULT_TX_GAIN)


def open_source(tuning: Tuning) -> Device:
    return _open(soapy.source, tuning, DEFAULT_RX_GAIN)


def _open(make: Any, tuning: Tuning, default_gain: float) -> Device:
    # gr-soapy opens the first so many channels, and no others.
    count = max(tuning.channels) + 1
    try:
        block = make(tuning.arguments, "fc32", count, "", "", [""], [""])
    except ValueError as error:
        if "Only  0 channels" in str(error):
            raise InputError(f"{tuning.arguments!r} can only receive") from None
        raise InputError(f"the radio refused --channel: {error}") from None
    except RuntimeError as error:
        raise OSError(
            f"no radio found for {tuning.arguments!r} ({error}): check its cable, install its "
            "soapysdr-module package, and run SoapySDRUtil --find"
        ) from None
    try:
        if tuning.subdev:
            block.set_frontend_mapping(tuning.subdev)
        if source := tuning.clock_source:
            block.set_clock_source(checked_name("clock source", source, block.list_clock_sources()))
        for port in range(count):
            block.set_sample_rate(port, tuning.sample_rate or _best_rate(block, tuning))
        for port in tuning.channels:
            _tune(block, port, tuning, default_gain)
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(f"the radio refused its settings: {error}") from None
    port = tuning.channels[0]
    rate, frequency, gain = (
        block.get_sample_rate(port),
        block.get_frequency(port),
        block.get_gain(port),
    )
    return Device(
        tuning, block, tuning.channels, rate, tuning.rate, frequency, gain, takes_bursts=False
    )


def _bounds(ranges: Any) -> list[tuple[float, float]]:
    return [(each.minimum(), each.maximum()) for each in ranges]


def _least_from(needed: float, bounds: list[tuple[float, float]]) -> float | None:
    return min((max(low, needed) for low, high in bounds if needed <= high), default=None)


def _width(tuning: Tuning) -> float:
    return tuning.rate + 2 * abs(tuning.freq_offset)


def _best_rate(block: Any, tuning: Tuning) -> float:
    """The lowest good rate that holds the link's own, wherever that lies, or else the highest."""
    lowest, highest = next(
        (rates for name, rates in _GOOD_RATES.items() if _has_driver(tuning, name)), (0, math.inf)
    )
    highest = min(highest, MAX_RATE_RATIO * tuning.rate)
    offered = _bounds(block.get_sample_rate_range(0)) or [(0, math.inf)]
    bounds = [(low, min(high, highest)) for low, high in offered if low <= highest]
    if not bounds:
        raise InputError(f"this radio has no rate within {MAX_RATE_RATIO} times --rate: raise that")
    return _least_from(max(_width(tuning), lowest), bounds) or max(high for _, high in bounds)


def _tune(block: Any, port: int, tuning: Tuning, default_gain: float) -> None:
    gains = block.get_gain_range(port)
    tuning.check_band(_bounds(block.get_frequency_range(port)))
    gain = tuning.checked_gain(gains.minimum(), gains.maximum(), default_gain)
    block.set_frequency(port, tuning.centre)
    tuning.check_tuned(block.get_frequency(port))
    if bandwidth := _least_from(_width(tuning), _bounds(block.get_bandwidth_range(port))):
        block.set_bandwidth(port, bandwidth)
    if tuning.antenna:
        block.set_antenna(port, checked_name("antenna", tuning.antenna, block.list_antennas(port)))
    if block.has_gain_mode(port):
        block.set_gain_mode(port, False)  # Automatic gain would move within a burst.
    block.set_gain(port, gain)
