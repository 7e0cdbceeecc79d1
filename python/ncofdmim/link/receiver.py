"""Samples to packets."""

import collections
from collections.abc import Iterable
from typing import Literal

from numpy.typing import ArrayLike

from ..checks import checked_int
from ..config import Config
from ..frames.header import HEADER_SIZE, MAX_PAYLOAD, Header, is_intact, parse_header
from ..frames.layout import MAX_BURST_SAMPLES, Layout, layout_of
from ..frames.modes import TABLE, listened_modes
from ..frames.placement import Placement
from ..receiving.frame import Frame
from ..receiving.front_end import FrontEnd
from ..receiving.history import History
from ..receiving.payloads import Payload, decode_payloads
from ..receiving.synchronisation.detector import Sync
from ..receiving.synchronisation.finder import Finder
from ..receiving.synchronisation.header_reader import Found, HeaderFormat
from ..receiving.synchronisation.timing import Timing
from ..waveform.shapes import as_antennas
from .packet import Packet

MAX_ANTENNAS = 16

# Why a frame gave no packet. The payload failed its CRC; the stream ended or was retuned, or too
# many frames overlapped; the header is of a later format; or `modes` leaves the mode out.
Reason = Literal["payload", "cut_short", "unsupported", "unwanted"]

# Frames that may overlap. More than two can hardly be decoded, but the cut short stay open too.
_MOST_OPEN = 4
# In Hz. Up to this link rate, the receiver searches for faint preambles and tries harder to decode.
# The search then takes at most a few per cent of a core.
_FASTEST_THOROUGH_RATE = 16_000


def _likely_headers(layout: Layout) -> list[bytes]:
    """Every header that a frame of this layout can have."""
    modes = (mode for mode in TABLE if mode.framing == layout.framing and mode.suits(layout.link))
    return [Header(length, mode).pack() for mode in modes for length in range(MAX_PAYLOAD + 1)]


class Receiver:
    """Finds and decodes bursts in a stream of samples of any level, in bounded memory.

    The packets do not depend on how the stream is cut into calls of `push`.

    Args:
        antennas: streams of the same transmitter, sampled together. Their levels may differ.
        modes: those of `MODES` to listen for: by default all that the Config can carry. Format 1
            is always heard. Leaving out both "robust" and "far" saves the most time.
        sample_rate: of the samples given, in Hz. The next two need it. Where it shows that the link
            runs at up to 16 kS/s, the receiver spends more time and reaches deeper in fading.
        link_rate: the transmitter's sample rate, if that is another. The samples may have any
            rate that holds the signal, up to 25,000 times this one.
        freq_offset: where the signal lies in the samples, in Hz, once any swap is undone.
        swap_iq: I and Q are swapped in the samples, which mirrors their spectrum.
    """

    def __init__(
        self,
        config: Config,
        *,
        antennas: int = 1,
        modes: Iterable[str] | None = None,
        sample_rate: float | None = None,
        link_rate: float | None = None,
        freq_offset: float = 0.0,
        swap_iq: bool = False,
    ) -> None:
        placement = Placement(config, sample_rate, link_rate, freq_offset, swap_iq)
        self._antennas = checked_int("antennas", antennas, 1, MAX_ANTENNAS)
        self._config, self._sample_rate = config, sample_rate
        self._modes = listened_modes(config, modes)
        layouts = dict.fromkeys(layout_of(config, mode.framing) for mode in self._modes)
        self._front_end = FrontEnd(placement, antennas)
        self._history = History(antennas)
        self._finder = Finder(layouts, HeaderFormat(HEADER_SIZE, is_intact, _likely_headers))
        self._finder.set_thorough(self._is_thorough)
        self._open: list[Frame] = []
        self._counts = dict.fromkeys(("seen", "delivered", "failed", "unsupported"), 0)

    @property
    def _is_thorough(self) -> bool:
        rate, ratio = self._sample_rate, self._front_end.placement.ratio
        return rate is not None and rate <= _FASTEST_THOROUGH_RATE * ratio

    def stats(self) -> dict[str, int]:
        """Counts so far.

        `seen` frames had an intact header, and end up `delivered` or `failed`. The failed
        include the `unsupported`, whose header holds values from a later format. `preambles`
        counts all that looked like one, false alarms too.
        """
        return {"preambles": self._finder.preambles, **self._counts}

    def push(self, samples: ArrayLike) -> list[Packet]:
        """Take the next samples, (n,) or (antennas, n), and return the packets they complete."""
        history, packets = self._history, []
        for piece in self._front_end.pieces(as_antennas(samples, self._antennas)):
            starts = (frame.sync.start for frame in self._open)
            history.append(piece, keep_from=min([self._finder.oldest_needed, *starts]))
            bursts = self._finder.find(history)
            self._report_preambles()
            for burst in bursts:
                self._open_frame(burst)
            packets += self._close([f for f in self._open if f.timing.is_complete(history)])
        return packets

    def flush(self) -> list[Packet]:
        """At the end of a stream, decode what there is of bursts that were cut short."""
        self._give_up(
            [frame for frame in self._open if not frame.timing.is_half_there(self._history)]
        )
        return self._close(self._open, failure="cut_short")

    def _open_frame(self, burst: Found) -> None:
        header, layout = parse_header(burst.header), burst.layout
        if header and not (
            header.mode.framing == layout.framing and header.mode.suits(layout.link)
        ):
            header = None
        if header and header.mode not in self._modes:
            self._report_begun(burst, header)  # It takes up the channel all the same.
            self._report_failed(burst.sync, "unwanted", header)
            return
        self._counts["seen"] += 1
        if not header or layout.burst_length(layout.symbols(header)) > MAX_BURST_SAMPLES:
            self._counts["failed"] += 1
            self._counts["unsupported"] += 1
            self._report_failed(burst.sync, "unsupported", header)
            return
        self._report_begun(burst, header)
        timing = Timing(
            layout,
            header.mode.payload_config(layout.link),
            burst.sync,
            symbols=layout.symbols(header),
            lag=self._front_end.lag,
        )
        # Those that were open when this header came, whatever else has come in this call.
        others = [frame for frame in self._open if burst.found_at < frame.timing.open_until]
        for other in others:
            other.is_overtaken |= timing.overtakes(other.timing)
        if len(others) >= _MOST_OPEN:
            self._give_up(others[: 1 - _MOST_OPEN])
        self._open.append(Frame(layout, burst.sync, header, timing))

    def _report_preambles(self) -> None:
        """This and the next two are for `MonitoredReceiver`."""

    def _report_begun(self, burst: Found, header: Header) -> None: ...

    def _report_failed(self, sync: Sync, reason: Reason, header: Header | None) -> None: ...

    def _give_up(self, frames: list[Frame]) -> None:
        for frame in frames:
            self._report_failed(frame.sync, "cut_short", frame.header)
        self._counts["failed"] += len(frames)
        self._open = [frame for frame in self._open if frame not in frames]

    def _close(self, frames: list[Frame], failure: Reason = "payload") -> list[Packet]:
        """Decode frames, and return their packets in the order in which they became complete."""
        if not frames:
            return []
        kinds = collections.defaultdict(list)
        for frame in frames:
            kinds[frame.kind].append(frame)
        results: dict[Frame, Payload | None] = {}
        for alike in kinds.values():
            decoded = decode_payloads(self._history, alike, self._is_thorough)
            results |= zip(alike, decoded, strict=True)
        self._open = [frame for frame in self._open if frame not in results]
        in_order = sorted(frames, key=lambda frame: frame.timing.ready_at)
        packets = [self._packet(frame, result) for frame in in_order if (result := results[frame])]
        for frame in in_order:
            if not results[frame]:
                self._report_failed(frame.sync, failure, frame.header)
        self._counts["delivered"] += len(packets)
        self._counts["failed"] += len(frames) - len(packets)
        return packets

    def _packet(self, frame: Frame, payload: Payload) -> Packet:
        offset = self._front_end.given_index(frame.sync.start)
        cfo = frame.sync.frequency * frame.layout.link.fft_len
        return Packet(
            offset=offset, cfo=cfo, mode=frame.header.mode.public_name, **payload._asdict()
        )
