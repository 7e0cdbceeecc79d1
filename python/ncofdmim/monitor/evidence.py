"""What status events add up to, lately or over a whole run, in bounded memory."""

import collections
import dataclasses
import math
from collections.abc import Iterable

from ..receiving.survey import BACKGROUND_KINDS
from .status import CarrierChanged, FrameBegun, FrameFailed, InputLevel, Status

# Seconds for which a level counts as recent: longer than the pause of a 3 s beacon.
RECENT_SECONDS = 4.0
# Levels that are kept: twice those of the recent seconds.
_KEPT_LEVELS = 32
# The loss rate is over the recent seconds, but over at least and at most so many frames.
_FEWEST_FRAMES, _MOST_FRAMES = 10, 200
# Seconds without a frame after which a link is idle: it allows for a packet a second.
_SHORTEST_PATIENCE = 1.5
# A slower link may pause for so many of its last gaps between frames, up to so many seconds.
_GAPS_OF_PATIENCE, _LONGEST_PATIENCE = 1.5, 10.0

DELIVERED = "delivered"


@dataclasses.dataclass(frozen=True)
class Evidence:
    """Over some span of time.

    Attributes:
        outcomes: how many frames were `DELIVERED`, and how many failed for each `Reason`.
        level: the latest, if there was any.
        peak_db, clipped_share: over all the levels of the span.
        overflows: within the span, or None where they cannot be counted.
        unexplained: levels since the last frame that show a signal or a preamble.
    """

    outcomes: collections.Counter[str]
    level: InputLevel | None
    peak_db: float
    clipped_share: float
    overflows: int | None
    unexplained: list[InputLevel]

    @property
    def is_audio(self) -> bool:
        return bool(self.level and self.level.source == "audio")

    @property
    def delivered(self) -> int:
        return self.outcomes[DELIVERED]

    @property
    def failed(self) -> int:
        """Frames of a mode that the receiver leaves out are no loss."""
        return self.outcomes.total() - self.delivered - self.outcomes["unwanted"]

    @property
    def loss(self) -> float | None:
        """The share that failed, of the frames whose header was read."""
        return (
            self.failed / (self.failed + self.delivered) if self.failed + self.delivered else None
        )


class _LevelSums:
    def __init__(self, levels: Iterable[InputLevel] = ()) -> None:
        self.peak_db, self._samples, self._clipped = -math.inf, 0, 0.0
        self._is_audio = False
        for level in levels:
            self.add(level)

    def add(self, level: InputLevel) -> None:
        if level.source and not self._is_audio:  # The link's own samples never showed the audio.
            self.peak_db, self._samples, self._clipped, self._is_audio = -math.inf, 0, 0.0, True
        self.peak_db = max(self.peak_db, level.peak_db)
        self._samples += level.samples
        self._clipped += level.clipped_share * level.samples

    @property
    def clipped_share(self) -> float:
        return self._clipped / max(self._samples, 1)


class Log:
    """Takes events with their times, in seconds.

    Attributes:
        outcomes: as for `Evidence`, since the start.
        failures_in_a_row: the reasons for which frames have failed since the last packet.
        event_at, frame_at, packet_at: the time of the last of each.
        on_air_until: when the last frame that began will end, as far as that is known.
    """

    def __init__(self) -> None:
        self.outcomes: collections.Counter[str] = collections.Counter()
        self.failures_in_a_row: collections.Counter[str] = collections.Counter()
        self.event_at = self.frame_at = self.packet_at = self.on_air_until = -math.inf
        self.level: InputLevel | None = None
        self.begun: FrameBegun | None = None
        self._gap = 0.0
        self._level_at_packet: InputLevel | None = None
        self._sums = _LevelSums()
        self._frames: collections.deque[tuple[float, str]] = collections.deque(maxlen=_MOST_FRAMES)
        # Each with its time, and the overflows that were new in it.
        self._levels: collections.deque[tuple[float, InputLevel, int]]
        self._levels = collections.deque(maxlen=_KEPT_LEVELS)
        self._unexplained: collections.deque[tuple[float, InputLevel]]
        self._unexplained = collections.deque(maxlen=_KEPT_LEVELS)

    def add(self, event: Status, now: float) -> None:
        self.event_at = now
        if isinstance(event, FrameBegun):
            self.begun, self.on_air_until = event, now + (event.seconds_left or 0)
            self._unexplained.clear()
        elif isinstance(event, CarrierChanged):
            self.on_air_until = now + event.seconds_left
        elif isinstance(event, FrameFailed):
            self.failures_in_a_row[event.reason] += 1
            self._add_outcome(event.reason, now)
        elif isinstance(event, InputLevel):
            before = (self.level.overflows or 0) if self.level else 0
            self._levels.append((now, event, max((event.overflows or 0) - before, 0)))
            self._sums.add(event)
            self.level = event
            self._add_if_unexplained(event, now)

    def add_packet(self, now: float) -> None:
        self.event_at = self.packet_at = now
        self._level_at_packet = self.level
        self.failures_in_a_row.clear()
        self._add_outcome(DELIVERED, now)

    def _add_outcome(self, outcome: str, now: float) -> None:
        if self._frames:
            self._gap = now - self.frame_at
        self.frame_at = now
        self.on_air_until = min(self.on_air_until, now)
        self.outcomes[outcome] += 1
        self._frames.append((now, outcome))
        self._unexplained.clear()

    def _add_if_unexplained(self, level: InputLevel, now: float) -> None:
        if not (level.signal or level.preambles):
            return
        # A spur is in every level, and must not push out the few that hold a burst.
        if self._unexplained and _is_background(level) and _is_background(self._unexplained[-1][1]):
            self._unexplained.pop()
        self._unexplained.append((now, level))

    @property
    def rise_db(self) -> float:
        """How much louder the input is than when the last packet came, or 0 if that is unknown."""
        then, now = self._level_at_packet, self.level
        if not (then and now) or (self.begun and now.offset < self.begun.end):
            return 0.0  # A level that holds a frame is not the noise's.
        rise = now.level_db - then.level_db
        return rise if math.isfinite(rise) else 0.0

    def is_active(self, now: float) -> bool:
        """Whether a frame is on the air, or the next one is not yet overdue."""
        patience = min(max(_GAPS_OF_PATIENCE * self._gap, _SHORTEST_PATIENCE), _LONGEST_PATIENCE)
        return now < max(self.frame_at + patience, self.on_air_until + _SHORTEST_PATIENCE)

    def recent(self, now: float) -> Evidence:
        """The levels of the last seconds, and the last frames however old they are."""
        since = now - RECENT_SECONDS
        levels = [(level, new) for at, level, new in self._levels if at > since]
        sums = _LevelSums(level for level, _ in levels)
        frames = [outcome for at, outcome in self._frames if at > self.frame_at - RECENT_SECONDS]
        if len(frames) < _FEWEST_FRAMES:
            frames = [outcome for _, outcome in self._frames][-_FEWEST_FRAMES:]
        is_counted = self.level is not None and self.level.overflows is not None
        return Evidence(
            outcomes=collections.Counter(frames),
            level=self.level,
            peak_db=sums.peak_db,
            clipped_share=sums.clipped_share,
            overflows=sum(new for _, new in levels) if is_counted else None,
            unexplained=[level for at, level in self._unexplained if at > since],
        )

    def whole(self) -> Evidence:
        return Evidence(
            outcomes=self.outcomes.copy(),
            level=self.level,
            peak_db=self._sums.peak_db,
            clipped_share=self._sums.clipped_share,
            overflows=self.level.overflows if self.level else None,
            unexplained=[level for _, level in self._unexplained],
        )


def _is_background(level: InputLevel) -> bool:
    return level.signal in BACKGROUND_KINDS and not level.preambles
