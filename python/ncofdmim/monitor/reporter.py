"""Measures a receiver's input, and tells of it in `InputLevel` events."""

import math
from collections.abc import Callable

import numpy as np

from ..arrays import Complexes, power
from ..config import Config
from ..frames.placement import DEFAULT_RATE, band_edge
from ..frames.preamble import offset_reach
from ..receiving.front_end import FrontEnd
from ..receiving.snippets import Snippets
from ..receiving.survey import BACKGROUND_KINDS, FEWEST_SNIPPETS, SNIPPET, Signal, survey
from .level import LEVEL_SECONDS, AudioLevel, LevelMeter
from .status import InputLevel, Status

# Samples that a survey needs. Below 16 kS/s they take longer than that.
_SHORTEST_STRETCH = FEWEST_SNIPPETS * SNIPPET
# In dBFS. Outside these, float32 cannot hold the samples' squares.
_SURVEYED_LEVELS = (-300, 300)
# A survey is most of the cost, so a quiet channel's serves so many more stretches, for as long as
# the level stays within so many dB. Noise scatters by 0.05, and the weakest burst seen adds 0.16.
_REUSES, _UNCHANGED_DB = 3, 0.15


class LevelReporter:
    """Gives a listener the level of each stretch of samples.

    Attributes:
        overflows, sample_rate: what only the source of the samples can know. Their owner sets them.
        busy_until: the sample at which the last frame that has begun will end.
    """

    def __init__(
        self,
        listener: Callable[[Status], None],
        config: Config,
        front_end: FrontEnd,
        sample_rate: float | None,
        antennas: int,
    ) -> None:
        self._listener, self._config, self._front_end = listener, config, front_end
        self.sample_rate, self._antennas, self._first = sample_rate, antennas, front_end.given
        self._bandwidth = min(2 * band_edge(config), 1) * config.fft_len
        self._reach = float(offset_reach(config))
        self.overflows: int | None = None
        self.busy_until = self._preambles = self._reuses_left = 0
        self._signal: Signal | None = None
        self._surveyed_db = 0.0
        self._surveyed: InputLevel | None = None
        self._has_audio = False
        self._begin_stretch()

    def restart(self, sample_rate: float | None) -> None:
        """The front end has been retuned."""
        self.sample_rate, self.busy_until, self._reuses_left = sample_rate, 0, 0
        self._begin_stretch()

    def measure(self, samples: Complexes, preambles: int) -> None:
        """Take samples (antennas, n) whose frames have been told of, and their `preambles`."""
        self._preambles += preambles
        if not self._snippets.samples:
            self._begin_stretch()  # A tag may have brought the rate since.
        while samples.size:
            room = self._stretch - self._snippets.samples
            self._snippets.add(samples[:, :room])
            samples = samples[:, room:]
            if self._snippets.samples == self._stretch:
                self.end_stretch()

    def note_audio(self, audio: AudioLevel) -> None:
        """Tell of the level of the audio that the samples are made from, in place of their own.

        At such rates a survey takes seconds, so only some of these events have one.
        """
        level, self._surveyed, self._has_audio = self._surveyed, None, True
        level = level or self._level_with(audio, is_busy=True)
        figures = audio._asdict()
        samples = round(figures.pop("seconds") * (self.sample_rate or DEFAULT_RATE))
        self._listener(level._replace(**figures, samples=samples, source="audio"))

    def end_early(self) -> None:
        """End the stretch before its time, if it has the samples for a survey."""
        if self._snippets.samples >= _SHORTEST_STRETCH:
            self.end_stretch()

    def end_stretch(self) -> None:
        """Tell of the level now, if enough samples have come since the last time."""
        snippets = self._snippets.whole()
        if snippets.size:
            self._surveyed, self._preambles = self._level_of(snippets), 0
            if not self._has_audio:
                self._listener(self._surveyed)
        self._first += self._snippets.samples
        self._begin_stretch()

    def _begin_stretch(self) -> None:
        wanted = round(LEVEL_SECONDS * (self.sample_rate or DEFAULT_RATE))
        self._stretch = max(wanted, _SHORTEST_STRETCH)
        self._snippets = Snippets(self._antennas, self._stretch)

    def _survey(self, snippets: Complexes, level_db: float) -> Signal | None:
        if self._reuses_left and abs(level_db - self._surveyed_db) < _UNCHANGED_DB:
            self._reuses_left -= 1
        else:
            self._signal, self._surveyed_db = _signal_in(snippets, level_db), level_db
            is_quiet = not self._signal or self._signal.kind in BACKGROUND_KINDS
            self._reuses_left = _REUSES if is_quiet else 0
        return self._signal

    def _level_of(self, snippets: Complexes) -> InputLevel:
        meter = LevelMeter()
        meter.add(snippets)
        is_busy = self._first < self.busy_until
        signal = None if is_busy else self._survey(snippets, meter.level_db)
        return self._level_with(meter, is_busy, signal)

    def _level_with(
        self, meter: LevelMeter | AudioLevel, is_busy: bool, signal: Signal | None = None
    ) -> InputLevel:
        placement = self._front_end.placement
        # Subcarrier spacings in one cycle a sample of the input.
        spacings = self._config.fft_len * float(placement.ratio)
        offset = None
        if signal and signal.centre is not None:
            centre = -signal.centre if placement.swap_iq else signal.centre
            offset = (centre - placement.shift) * spacings
        return InputLevel(
            offset=self._first,
            samples=self._snippets.samples,
            level_db=meter.level_db,
            peak_db=meter.peak_db,
            clipped_share=meter.clipped_share,
            preambles=0 if is_busy else self._preambles,
            bandwidth=self._bandwidth,
            reach=self._reach,
            overflows=self.overflows,
            sample_rate=self.sample_rate,
            spacing_hz=self.sample_rate / spacings if self.sample_rate else None,
            signal=signal.kind if signal else None,
            signal_offset=offset,
            signal_width=signal.width * spacings if signal else None,
        )


def _signal_in(snippets: Complexes, level_db: float) -> Signal | None:
    """At the loudest antenna of snippets (antennas, count, SNIPPET)."""
    if not _SURVEYED_LEVELS[0] < level_db < _SURVEYED_LEVELS[1]:
        return None
    loudest = power(snippets).sum(axis=(1, 2)).argmax() if len(snippets) > 1 else 0
    scaled = snippets[loudest] * np.float32(10 ** (-level_db / 20))
    return survey(np.nan_to_num(scaled) if math.isnan(scaled.view(np.float32).max()) else scaled)
