"""Opens a USRP through gr-uhd."""

from typing import Any

from gnuradio import uhd

from ..blocks.support.pdus import LENGTH_TAG
from .tuning import Tuning

# Where no gain is given: shares of the device's range.
_DEFAULT_TX_GAIN, _DEFAULT_RX_GAIN = 0.3, 0.5


def open_sink(tuning: Tuning) -> Any:
    return _open(uhd.usrp_sink, tuning, _DEFAULT_TX_GAIN, LENGTH_TAG)


def open_source(tuning: Tuning) -> Any:
    return _open(uhd.usrp_source, tuning, _DEFAULT_RX_GAIN)


def chosen_by(device: Any) -> dict[str, float]:
    """What the device made of our requests."""
    return {
        "rate": device.get_samp_rate(),
        "frequency": device.get_center_freq(0),
        "gain": device.get_gain(0),
    }


def _open(make: Any, tuning: Tuning, default_gain: float, *more: str) -> Any:
    try:
        device = make(tuning.arguments, uhd.stream_args(cpu_format="fc32", channels=[0]), *more)
    except RuntimeError as error:
        cause = "no USRP found" if "No devices found" in str(error) else f"UHD says {error}"
        raise OSError(
            f"{cause} for {tuning.arguments!r}: check its cable, and run uhd_find_devices"
        ) from None
    try:
        _tune(device, tuning, default_gain)
    except RuntimeError as error:
        raise ValueError(f"the USRP refused its settings: {error}") from None
    return device


def _tune(device: Any, tuning: Tuning, default_gain: float) -> None:
    # UHD would take the nearest frequency that it has, and transmit there.
    band = device.get_freq_range(0)
    if not band.start() <= tuning.frequency <= band.stop():
        raise ValueError(
            f"--freq {tuning.frequency:g} Hz is outside this USRP's range, "
            f"{band.start():g} to {band.stop():g} Hz"
        )
    device.set_samp_rate(tuning.rate)
    offset = (tuning.lo_offset,) if tuning.lo_offset else ()
    device.set_center_freq(uhd.tune_request(tuning.frequency, *offset), 0)
    if tuning.antenna:
        if tuning.antenna not in (antennas := device.get_antennas(0)):
            raise ValueError(f"this USRP has no antenna {tuning.antenna!r}: {', '.join(antennas)}")
        device.set_antenna(tuning.antenna, 0)
    gains = device.get_gain_range(0)
    usual = gains.start() + default_gain * (gains.stop() - gains.start())
    device.set_gain(usual if tuning.gain is None else tuning.gain, 0)
