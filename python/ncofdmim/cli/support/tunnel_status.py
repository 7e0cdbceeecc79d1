"""ncofdmim tunnel: what it shows while it runs."""

import math
import sys
import time
from collections.abc import Callable
from typing import Any

from ...system.streams import is_terminal
from .live_status import LiveStatus
from .output import say

_STATUS_SECONDS = 1
_LOG_SECONDS = 60  # between two lines of a log, while the modes stay the same
_MISMATCH = (
    "only one of the two ends is half duplex: give both --half-duplex, or neither. "
    "A sound card, or a radio without --rx-freq, is always half duplex"
)


class TunnelStatus:
    """Each direction's mode, SNR and rate: in place on a terminal, and otherwise as lines."""

    def __init__(
        self, stats: Callable[[], dict[str, Any]], live: LiveStatus, progress: Callable[..., None]
    ) -> None:
        self._stats, self._live, self._progress = stats, live, progress
        self._shown_at, self._last = time.monotonic(), stats()
        self._logged_at = -math.inf

    def show(self) -> None:
        if (now := time.monotonic()) < self._shown_at + _STATUS_SECONDS:
            return
        stats, reception = self._stats(), self._live.text()
        if stats["mismatched"] and not self._last["mismatched"]:
            say(_MISMATCH)
        has_changed = any(
            stats[name] != self._last[name] for name in ("connected", "tx_mode", "rx_mode")
        )
        is_due = has_changed or now > self._logged_at + _LOG_SECONDS
        if is_terminal(sys.stderr):
            self._progress(0, status="\n".join([*self._directions(stats, now), reception]))
        elif is_due:
            say("; ".join(self._directions(stats, now)))
            self._logged_at = now
        self._shown_at, self._last = now, stats

    def _directions(self, stats: dict[str, Any], now: float) -> list[str]:
        parts = []
        for side, label in (("tx", "out"), ("rx", "in")):
            bits = 8 * max(stats[f"{side}_bytes"] - self._last[f"{side}_bytes"], 0)
            snr = "-" if (snr_db := stats[f"{side}_snr_db"]) is None else f"{snr_db:.1f}"
            rate = f"{1e-3 * bits / (now - self._shown_at):.1f} kb/s"
            parts.append(f"{label} {stats[f'{side}_mode']}, peak SNR {snr} dB, {rate}")
        return parts if stats["connected"] else ["calling the other end"]
