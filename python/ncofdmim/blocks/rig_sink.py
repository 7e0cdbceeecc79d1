"""Bursts to a keyed transmitter, through a sound card."""

import logging
import weakref

from ..frames.bands import DEFAULT_AUDIO_RATE, Band, checked_band
from ..keying.ptt import DEFAULT_LIMIT_SECONDS, Keying, Ptt, parse_address
from ..link.audio import LEAD_IN_SECONDS
from .support.bursts import Failure
from .support.keyed_audio import KeyedAudio


class rig_sink(KeyedAudio):
    """Length-tagged bursts at the band's link rate in. It keys the rig, plays them and releases.

    A guard process releases the rig if the flowgraph stops, hangs or is killed. A burst that cannot
    be keyed is dropped, with a warning. The transmitter's `peak` sets the level.

    Args:
        band: a `Band`, or the name of one.
        device: the sound device's name.
        rigctl: where Hamlib's rigctld listens, such as "127.0.0.1:4532". It must be running.
            Without it, a tone before each transmission trips the rig's VOX.
        ptt: "mic" or "data", for a rig that is keyed on one of two inputs.
        txdelay: the seconds from keying to the first burst.
        tx_limit: the longest keying, in seconds. A longer transmission pauses between bursts.
        audio_rate: in Hz.
        audio_channel: "left" or "right", to leave the other silent.
    """

    def __init__(
        self,
        band: Band | str,
        device: str = "default",
        rigctl: str | None = None,
        *,
        ptt: str | None = None,
        txdelay: float = LEAD_IN_SECONDS,
        tx_limit: float = DEFAULT_LIMIT_SECONDS,
        audio_rate: int = DEFAULT_AUDIO_RATE,
        audio_channel: str | None = None,
    ) -> None:
        keying = Keying(parse_address(rigctl) if rigctl else None, ptt, txdelay, tx_limit)
        super().__init__(checked_band(band), device, audio_rate, audio_channel, keying)
        self._counts = dict.fromkeys(("sent", "unkeyed", "broken"), 0)
        self._trouble: str | None = None
        weakref.finalize(self, _close, self.ptt, self._log)

    def stats(self) -> dict[str, int]:
        """Counts of bursts: `sent` whole by a keyed rig, `unkeyed`, and `broken` by an underrun."""
        return dict(self._counts)

    def _report(self, failure: Failure | None) -> None:
        self._counts[failure.kind if failure else "sent"] += 1
        if failure:
            self._warn(failure.kind, f"a burst was not sent: {failure.reason}")

    def _follow_keying(self) -> None:
        super()._follow_keying()
        if (trouble := self.ptt.trouble) != self._trouble:
            self._trouble = trouble
            self._log.warning("rig_sink: %s", trouble or "the rig is back")


def _close(ptt: Ptt, log: logging.Logger) -> None:
    try:
        ptt.close()
    except OSError as error:
        log.error("rig_sink: %s", error)
