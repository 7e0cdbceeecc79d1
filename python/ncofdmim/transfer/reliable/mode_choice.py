"""Rate adaptation: which mode carries the most, and when to try another.

Data goes in the mode with the highest expected throughput, R p, where R is the mode's rate and p
its delivery ratio (`rung.py`). As in Minstrel, a *probe* now and then takes data in a mode that
would carry more if it worked, whatever the SNR says. Probes that fail become rarer.

While the partner does not answer, nothing is known of the channel, and a `Search` goes round the
most sensitive modes. No single one would do: the slowest needs the least SNR, but fast fading
stops it first.
"""

import math
from collections.abc import Sequence

from ...checks import InputError
from ...config import Config
from ...frames.modes import TABLE
from .rung import Fate, Rung

# The air time between two probes of a mode, counted in its full link frames. The least leaves time
# for the answer. With the most, a mode that never works takes 1 % of the air.
_LEAST_PROBE_GAP, _MOST_PROBE_GAP = 4, 100
# Each probe multiplies that gap by this, and each arrival divides it by the square. So probes stay
# frequent in a mode that delivers more than half of them.
_PROBE_BACKOFF = 4
# So they do in a mode that carries this share of the best. They cost little, and it may be better.
_CLOSE_SHARE = 0.65
# For a repeat, the throughput is multiplied by p to this power, so that a near tie goes safely.
_REPEAT_CAUTION = 0.1
# Modes in a search: one that is quick, one for fast fading, and one for the weakest signals.
_SEARCHED_MODES = 3
# A search within a session leaves out the quick one if that did not work before either.
_ALWAYS_SEARCHED = 2


class Ladder:
    """The modes among which the link chooses: those with a `ladder_snr_db` that suit the Config.

    Wherever it is an argument, `snr_db` is the peak SNR that the partner reports.

    Attributes:
        by_name: every rung.
        fastest, slowest: the rung with the highest rate, and the one that needs the least SNR.
        longest_turn: in seconds. We hear a rung that needs more, but do not send in it.
        searched: the rungs of a search, with the slowest last.
    """

    def __init__(
        self, config: Config, sample_rate: float, header_size: int, longest_turn: float = math.inf
    ) -> None:
        modes = [mode for mode in TABLE if mode.ladder_snr_db is not None]
        rungs = [
            Rung(config, mode, sample_rate, header_size) for mode in modes if mode.suits(config)
        ]
        self._rungs = sorted(
            (rung for rung in rungs if rung.full_size > 0), key=lambda rung: rung.least_snr_db
        )
        if not self._rungs:
            names = ", ".join(mode.name for mode in modes)
            raise InputError(f"this Config can carry none of the modes {names}")
        self.by_name = {rung.name: rung for rung in self._rungs}
        self.fastest = max(self._rungs, key=lambda rung: rung.bytes_per_second)
        self.slowest = self._rungs[0]
        self.longest_turn, quickest = longest_turn, min(r.least_turn_seconds for r in self._rungs)
        self._rungs = [rung for rung in self._rungs if rung.least_turn_seconds <= longest_turn]
        if not self._rungs:
            raise InputError(
                f"the shortest turn takes {quickest:.1f} s, and --tx-limit leaves "
                f"{max(longest_turn, 0):.1f} s: raise that"
            )
        self.searched = self._rungs[:_SEARCHED_MODES][::-1]
        self._probe_gaps = dict.fromkeys(self._rungs, float(_LEAST_PROBE_GAP))
        self._air_since_tried = dict.fromkeys(self._rungs, 0.0)  # seconds of data in other modes
        self._last_snr_db: float | None = None  # the report that came with the last fates

    def may_send_in(self, rung: Rung) -> bool:
        return rung in self._rungs

    def best(self, now: float, snr_db: float, *, is_repeat: bool = False) -> Rung:
        """The rung that carries the most. A repeat holds up all later bytes, so it goes safely."""
        power = 1 + _REPEAT_CAUTION if is_repeat else 1
        return max(
            self._rungs,
            key=lambda rung: rung.bytes_per_second * rung.delivery_ratio(now, snr_db) ** power,
        )

    def best_or_probe(self, now: float, snr_db: float, best: Rung) -> Rung:
        """The rung for a full link frame that is about to be sent."""
        to_beat = best.throughput(now, snr_db)
        chosen = best
        for rung in self._rungs:
            is_due = self._air_since_tried[rung] >= self._probe_gaps[rung] * rung.full_seconds
            if rung is not best and rung.bytes_per_second > to_beat and is_due:
                chosen, gap = rung, min(_PROBE_BACKOFF * self._probe_gaps[rung], _MOST_PROBE_GAP)
                is_close = rung.throughput(now, snr_db) > _CLOSE_SHARE * to_beat
                self._probe_gaps[rung] = _LEAST_PROBE_GAP if is_close else gap
                break
        for rung in self._rungs:
            self._air_since_tried[rung] += chosen.full_seconds
        self._air_since_tried[chosen] = 0
        return chosen

    def surest(self, now: float, snr_db: float, loss_seconds: float) -> Rung:
        """The rung in which an empty link frame costs the least, if its loss costs so long."""

        def seconds_for_one_arrival(rung: Rung) -> float:
            ratio = max(rung.delivery_ratio(now, snr_db), 1e-9)
            return (rung.empty_seconds + (1 - ratio) * loss_seconds) / ratio

        return min(self._rungs, key=seconds_for_one_arrival)

    def search_from(self, last_good: Rung) -> "Search":
        """For a partner who has stopped answering this rung."""
        is_slow = last_good in (slow := self.searched[-_ALWAYS_SEARCHED:])
        search = Search(slow if is_slow else self.searched)
        search.restart(last_good)
        return search

    def learn(self, fates: Sequence[Fate], now: float, snr_db: float) -> None:
        """Take the fates that one acknowledgement tells.

        Those link frames met an SNR anywhere between the last report and this one. So an arrival
        vouches only for the higher of the two, and a loss counts only against the lower.
        """
        lower_db, higher_db = sorted(
            (snr_db, snr_db if self._last_snr_db is None else self._last_snr_db)
        )
        if fates:
            self._last_snr_db = snr_db
        lost = {fate.rung for fate in fates if not fate.arrived}
        was_outage = lost.issuperset(self.searched[-_ALWAYS_SEARCHED:])  # which is no mode's fault
        for fate in fates:
            if fate.arrived:
                gap = self._probe_gaps[fate.rung] / _PROBE_BACKOFF**2
                self._probe_gaps[fate.rung] = max(gap, _LEAST_PROBE_GAP)
            if fate.arrived or not was_outage:
                fate.rung.note(fate, now, higher_db if fate.arrived else lower_db)


class Search:
    """Goes round some rungs, one for each link frame that may go unheard."""

    def __init__(self, rungs: Sequence[Rung]) -> None:
        self._rungs, self._position = rungs, 0

    def restart(self, first: Rung) -> None:
        """Go on from this rung, or from the beginning if it is not among ours."""
        self._position = self._rungs.index(first) if first in self._rungs else 0

    def next_rung(self) -> Rung:
        rung = self._rungs[self._position]
        self._position = (self._position + 1) % len(self._rungs)
        return rung
