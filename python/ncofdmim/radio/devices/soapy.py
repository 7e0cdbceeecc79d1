"""Opens an RTL-SDR, HackRF, Pluto, Lime or any other SoapySDR device through gr-soapy."""

import math
import re
from typing import Any, NamedTuple

from gnuradio import soapy

from ...blocks.support.sending import RADIO_EVENTS
from ...checks import InputError
from ...frames.placement import MAX_RATE_RATIO
from .feeds import gap_filler
from .hardware import Stream
from .sdr import BurstEnd, Sdr
from .tuning import Tuning, checked_name, default_gain

# A Lime waits until it has all the samples that are asked for, so reads are kept short.
_READ_SECONDS = 0.01
# Where a driver's transmit queue can be set. A pulled cable shows only once that is full.
_QUEUE_SECONDS = 0.25
_DIRECT_SAMPLING = re.compile(r"direct_samp\s*=\s*([12])")  # on the I or the Q input


class _Kind(NamedTuple):
    """What is known of one `driver=`.

    Attributes:
        buffer_samples: only whole buffers of this size leave the driver.
        queue_samples: the most that it holds on their way out, or 0 if that is not known.
        reports_overflows: it is known to say so when it loses received samples.
        lowest_rate, highest_rate: of those that work well, in Hz.
        tx_gain, rx_gain: defaults in dB, where the usual ones do not suit.
        queue_argument: the device argument that sets its transmit queue, in samples.
        direct_band: what it reaches without its tuner, in Hz.
    """

    buffer_samples: int = 1 << 15
    queue_samples: int = 0
    reports_overflows: bool = False
    lowest_rate: float = 0
    highest_rate: float = math.inf
    tx_gain: float | None = None
    rx_gain: float | None = None
    is_full_duplex: bool = True
    queue_argument: str | None = None
    direct_band: tuple[float, float] | None = None


_KINDS = {
    "hackrf": _Kind(
        # SoapyHackRF holds 15 buffers, and libhackrf 4 more.
        buffer_samples=1 << 17,
        queue_samples=19 << 17,
        reports_overflows=True,
        lowest_rate=8e6,  # Its narrowest filter is 1.75 MHz wide and gentle, so it aliases below.
        tx_gain=23,  # Its RF amplifier, which is easily destroyed, comes on above 23 dB,
        rx_gain=40,  # and above 51 dB.
        is_full_duplex=False,
    ),
    "lime": _Kind(buffer_samples=1 << 14, lowest_rate=100e3, queue_argument="txBufferLength"),
    "plutosdr": _Kind(
        buffer_samples=4096,
        queue_samples=4 * 4096,
        lowest_rate=2.1e6,  # It needs extra filters loaded below 25/12 MS/s.
    ),
    "rtlsdr": _Kind(
        reports_overflows=True,
        highest_rate=2.56e6,  # It offers 3.2 MS/s, but then loses samples on USB.
        direct_band=(0, 28.8e6),
    ),
}


class Soapy(Sdr):
    """It knows nothing of bursts. With a length tag, gr-soapy would drop its first buffer."""

    delay_seconds = 0.2

    def _tune(self, tuning: Tuning, *, transmits: bool) -> Stream:
        arguments, self._kind = _with_short_queue(tuning)
        self._reports_overflows = self._kind.reports_overflows
        if self._spec.tx and self._spec.rx and not self._kind.is_full_duplex:
            raise InputError(
                "this radio cannot send and receive at once: use tx and rx on two radios"
            )
        stream = _open(arguments, tuning, transmits=transmits)
        if not transmits:
            stream.block.set_max_noutput_items(math.ceil(_READ_SECONDS * stream.rate))
        return stream

    def _connect_transmitter(self) -> None:
        assert self._sink
        placement = self.sending.placement()
        self._feed_sink(gap_filler(placement, self._sink.rate, self._kind.buffer_samples))

    def _has_left(self, end: BurstEnd, now: float) -> bool:
        """Once it has had its time on the air, and zeros have pushed it through the driver's queue.

        That never happens once a cable is out.
        """
        assert self._sink
        is_through = self._sink.samples_taken > end.sample + self._kind.queue_samples
        return is_through and now > end.due_at

    def _stats(self, direction: str) -> dict[str, Any]:
        stats = super()._stats(direction)
        return stats | dict.fromkeys(RADIO_EVENTS) if direction == "tx" else stats


def _kind_of(tuning: Tuning) -> _Kind:
    """From the arguments, since gr-soapy cannot ask a device what it is."""
    for name, kind in _KINDS.items():
        if re.search(rf"driver=\s*\w*{name}\b", tuning.arguments, re.IGNORECASE):
            return kind
    return _Kind()


def _with_short_queue(tuning: Tuning) -> tuple[str, _Kind]:
    """The device arguments, which both directions must share, and the queue that they give."""
    kind = _kind_of(tuning)
    if not kind.queue_argument or kind.queue_argument in tuning.arguments:
        return tuning.arguments, kind
    rate = tuning.sample_rate or max(tuning.width, kind.lowest_rate)
    samples = math.ceil(_QUEUE_SECONDS * rate)
    return f"{tuning.arguments},{kind.queue_argument}={samples}", kind._replace(
        queue_samples=samples
    )


def _open(arguments: str, tuning: Tuning, *, transmits: bool) -> Stream:
    kind = _kind_of(tuning)
    make = soapy.sink if transmits else soapy.source
    # gr-soapy opens the first so many channels, and no others.
    count = max(tuning.channels) + 1
    try:
        block = make(arguments, "fc32", count, "", "", [""], [""])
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
            _tune(block, port, tuning)
            low, high = (gains := block.get_gain_range(port)).minimum(), gains.maximum()
            usual = kind.tx_gain if transmits else kind.rx_gain
            default = default_gain(low, high, transmits=transmits) if usual is None else usual
            block.set_gain(port, tuning.checked_gain(low, high, default))
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:
        raise InputError(f"the radio refused its settings: {error}") from None
    port = tuning.channels[0]
    frequency, gain = block.get_frequency(port), block.get_gain(port)
    rate = block.get_sample_rate(port)
    return Stream(block, tuning.channels, rate, tuning.rate, frequency, gain, count)


def _bounds(ranges: Any) -> list[tuple[float, float]]:
    return [(each.minimum(), each.maximum()) for each in ranges]


def _least_from(needed: float, bounds: list[tuple[float, float]]) -> float | None:
    return min((max(low, needed) for low, high in bounds if needed <= high), default=None)


def _best_rate(block: Any, tuning: Tuning) -> float:
    """The lowest good rate that holds the link's own, wherever that lies, or else the highest."""
    kind = _kind_of(tuning)
    highest = min(kind.highest_rate, MAX_RATE_RATIO * tuning.rate)
    offered = _bounds(block.get_sample_rate_range(0)) or [(0, math.inf)]
    bounds = [(low, min(high, highest)) for low, high in offered if low <= highest]
    if not bounds:
        raise InputError(f"this radio has no rate within {MAX_RATE_RATIO:,} times the link's")
    needed = max(tuning.width, kind.lowest_rate)
    return _least_from(needed, bounds) or max(high for _, high in bounds)


def _tune(block: Any, port: int, tuning: Tuning) -> None:
    kind, bands = _kind_of(tuning), _bounds(block.get_frequency_range(port))
    if kind.direct_band and (direct := _DIRECT_SAMPLING.search(tuning.arguments)):
        # Not every release of the driver takes it as an argument, or then tells its new range.
        block.write_setting("direct_samp", direct[1])
        bands = [kind.direct_band]
    is_direct = kind.direct_band and kind.direct_band[0] <= tuning.centre <= kind.direct_band[1]
    tuning.check_band(bands, ": for HF, add direct_samp=2 to its arguments" if is_direct else "")
    block.set_frequency(port, tuning.centre)
    tuning.check_tuned(block.get_frequency(port))
    if bandwidth := _least_from(tuning.width, _bounds(block.get_bandwidth_range(port))):
        block.set_bandwidth(port, bandwidth)
    if tuning.antenna:
        block.set_antenna(port, checked_name("antenna", tuning.antenna, block.list_antennas(port)))
    if block.has_gain_mode(port):
        block.set_gain_mode(port, False)  # Automatic gain would move within a burst.
