"""Opens a USRP through gr-uhd."""

import contextlib
import time
import warnings
from typing import Any

from gnuradio import uhd

from ...blocks.support.bursts import UNDERRUN, Failure
from ...blocks.support.pdus import LENGTH_TAG
from ...blocks.support.sending import RADIO_EVENTS
from ...checks import InputError
from .feeds import upconverter
from .hardware import SETTLING_SECONDS, Stream
from .sdr import BurstEnd, Sdr
from .tuning import Tuning, checked_name, default_gain

# What a USRP that acknowledges nothing is taken to hold.
_BUFFER_SAMPLES = 1 << 19
_LOCK_SECONDS = 3  # for the oscillator to lock to a reference, with a wide margin
# Without its firmware a B200 is not even found, and UHD says why only in its log.
_FIRMWARE = (
    "A B200 or B210 also needs its firmware: sudo apt install uhd-host && "
    "sudo uhd_images_downloader"
)


class Usrp(Sdr):
    delay_seconds = 0.05
    _underruns = 0  # that have been put down to a burst
    _moved_at = 0.0  # when it was last seen to be still at work

    def _tune(self, tuning: Tuning, *, transmits: bool) -> Stream:
        # A B210 cannot run two receivers beside one transmitter, so the second sends zeros.
        if transmits and (rx := self._spec.rx) and len(rx.channels) == 2:
            with contextlib.suppress(InputError):  # Other USRPs may have no second, and need none.
                return _open(tuning, rx.channels, transmits=True)
        return _open(tuning, tuning.channels, transmits=transmits)

    def _connect_transmitter(self) -> None:
        assert self._sink
        self._feed_sink(upconverter(self.sending.placement(), self._sink.rate))
        self._flowgraph.msg_connect(self._sink.block, "async_msgs", self._transmitter, "async_msgs")

    def _has_left(self, end: BurstEnd, now: float) -> bool:
        """Once it is acknowledged, or else has had all the time that it could need."""
        assert self._sink
        is_acknowledged = self._transmitter.stats()["acknowledged"] > end.number
        if is_acknowledged or self._sink.samples_taken < end.sample:
            self._moved_at = now
        held_seconds = min(_BUFFER_SAMPLES, end.sample) / self._sink.rate
        patience = max(end.due_at, self._moved_at) + held_seconds + SETTLING_SECONDS
        return bool(is_acknowledged or now > patience)

    def departures(self) -> list[Failure | None]:
        """A USRP tells of an underrun before it acknowledges that burst."""
        left = super().departures()
        if left and (new := self._transmitter.stats()["underruns"] - self._underruns):
            self._underruns += new
            left[:new] = [UNDERRUN] * min(new, len(left))
        return left

    def _stats(self, direction: str) -> dict[str, Any]:
        stats = super()._stats(direction)
        is_mute = stats.get("sent") and not any(stats[name] for name in RADIO_EVENTS)
        return stats | dict.fromkeys(RADIO_EVENTS) if is_mute else stats


def _open(tuning: Tuning, channels: tuple[int, ...], *, transmits: bool) -> Stream:
    block = _block(tuning, channels, transmits)
    ports = tuple(map(channels.index, tuning.channels))
    try:
        if tuning.subdev:
            block.set_subdev_spec(tuning.subdev, 0)
        _choose_reference(block, tuning)
        block.set_samp_rate(tuning.sample_rate or tuning.rate)
        for port in range(len(channels)):
            _tune(block, port, tuning)
            low, high = (gains := block.get_gain_range(port)).start(), gains.stop()
            gain = tuning.checked_gain(low, high, default_gain(low, high, transmits=transmits))
            block.set_gain(gain if port in ports else low, port)
    except (RuntimeError, LookupError) as error:
        raise InputError(f"the USRP refused its settings: {error}") from None
    rate = block.get_samp_rate()
    # Unless told to resample, the link runs at whatever rate the USRP chose.
    link_rate = tuning.rate if tuning.sample_rate else rate
    if abs(link_rate / tuning.rate - 1) > 1e-6:
        warnings.warn(
            f"the USRP chose {rate:.9g} S/s, not {tuning.rate:.9g}: use that at the other end too, "
            "or give it as --sample-rate to resample",
            stacklevel=1,
        )
    frequency, gain = block.get_center_freq(ports[0]), block.get_gain(ports[0])
    return Stream(block, ports, rate, link_rate, frequency, gain, len(channels))


def _block(tuning: Tuning, channels: tuple[int, ...], transmits: bool) -> Any:
    stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
    try:
        if transmits:
            return uhd.usrp_sink(tuning.arguments, stream, LENGTH_TAG)
        return uhd.usrp_source(tuning.arguments, stream)
    except (RuntimeError, LookupError) as error:
        if "No devices found" in str(error):
            cause = f"no USRP found for {tuning.arguments!r}"
        elif channels != (0,) and "channel" in str(error).lower():
            raise InputError(f"the USRP refused --channel: {error}") from None
        else:
            cause = f"UHD cannot open {tuning.arguments!r} ({error})"
        raise OSError(f"{cause}: check its cable, and run uhd_find_devices. {_FIRMWARE}") from None


def _choose_reference(block: Any, tuning: Tuning) -> None:
    if name := tuning.clock_source:
        block.set_clock_source(checked_name("clock source", name, block.get_clock_sources(0)), 0)
    source = block.get_clock_source(0)  # The device arguments may have chosen one too.
    if source in ("", "internal") or "ref_locked" not in block.get_mboard_sensor_names(0):
        return
    # Without its reference a USRP runs on, perhaps far off frequency.
    deadline = time.monotonic() + _LOCK_SECONDS
    while not block.get_mboard_sensor("ref_locked", 0).to_bool():
        if time.monotonic() > deadline:
            raise OSError(
                f"the USRP does not lock to the clock source {source!r}: check the reference's "
                "cable and level, or drop --clock-source"
            )
        time.sleep(0.05)


def _tune(block: Any, port: int, tuning: Tuning) -> None:
    band = block.get_freq_range(port)
    tuning.check_band([(band.start(), band.stop())])
    offset = (tuning.lo_offset,) if tuning.lo_offset else ()
    block.set_center_freq(uhd.tune_request(tuning.centre, *offset), port)
    # UHD wraps the digital part of an LO offset modulo the master clock, and says nothing.
    tuning.check_tuned(block.get_center_freq(port))
    # A B200's analogue filter starts 56 MHz wide, and would let in its own transmitter.
    widths = block.get_bandwidth_range(port)
    with contextlib.suppress(RuntimeError):  # an empty range: this front end has no such filter
        width = max(tuning.width, block.get_samp_rate()) + 2 * abs(tuning.lo_offset)
        block.set_bandwidth(min(max(width, widths.start()), widths.stop()), port)
    if tuning.antenna:
        block.set_antenna(checked_name("antenna", tuning.antenna, block.get_antennas(port)), port)
