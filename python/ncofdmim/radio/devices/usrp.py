"""Opens a USRP through gr-uhd."""

from typing import Any

from gnuradio import uhd

from ...blocks.support.pdus import LENGTH_TAG
from ...checks import InputError
from .tuning import DEFAULT_RX_GAIN, DEFAULT_TX_GAIN, Device, Tuning, checked_name


def open_sink(tuning: Tuning) -> Device:
    return _open(uhd.usrp_sink, tuning, DEFAULT_TX_GAIN, LENGTH_TAG)


def open_source(tuning: Tuning) -> Device:
    return _open(uhd.usrp_source, tuning, DEFAULT_RX_GAIN)


def _open(make: Any, tuning: Tuning, default_gain: float, *more: str) -> Device:
    stream = uhd.stream_args(cpu_format="fc32", channels=list(tuning.channels))
    try:
        block = make(tuning.arguments, stream, *more)
    except (RuntimeError, LookupError) as error:
        if "No devices found" not in str(error) and tuning.channels != (0,):
            raise InputError(f"the USRP refused --channel: {error}") from None
        cause = "no USRP found" if "No devices found" in str(error) else f"UHD says {error}"
        raise OSError(
            f"{cause} for {tuning.arguments!r}: check its cable, and run uhd_find_devices"
        ) from None
    ports = tuple(range(len(tuning.channels)))
    try:
        if tuning.subdev:
            block.set_subdev_spec(tuning.subdev, 0)
        if source := tuning.clock_source:
            block.set_clock_source(
                checked_name("clock source", source, block.get_clock_sources(0)), 0
            )
        block.set_samp_rate(tuning.sample_rate or tuning.rate)
        for port in ports:
            _tune(block, port, tuning, default_gain)
    except (RuntimeError, LookupError) as error:
        raise InputError(f"the USRP refused its settings: {error}") from None
    rate = block.get_samp_rate()
    # Unless told to resample, the link runs at whatever rate the USRP chose.
    link_rate = tuning.rate if tuning.sample_rate else rate
    frequency, gain = block.get_center_freq(0), block.get_gain(0)
    return Device(tuning, block, ports, rate, link_rate, frequency, gain, takes_bursts=True)


def _tune(block: Any, port: int, tuning: Tuning, default_gain: float) -> None:
    band, gains = block.get_freq_range(port), block.get_gain_range(port)
    tuning.check_band([(band.start(), band.stop())])
    gain = tuning.checked_gain(gains.start(), gains.stop(), default_gain)
    offset = (tuning.lo_offset,) if tuning.lo_offset else ()
    block.set_center_freq(uhd.tune_request(tuning.centre, *offset), port)
    # UHD wraps the digital part of an LO offset modulo the master clock, and says nothing.
    tuning.check_tuned(block.get_center_freq(port))
    if tuning.antenna:
        block.set_antenna(checked_name("antenna", tuning.antenna, block.get_antennas(port)), port)
    block.set_gain(gain, port)
