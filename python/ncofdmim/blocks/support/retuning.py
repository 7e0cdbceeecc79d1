"""The controls of a block that has a front end."""

import threading
from typing import Any, NamedTuple

from ...checks import InputError
from ...frames.placement import Placement
from .base import Block


class Settings(NamedTuple):
    """`Placement`'s arguments after the Config."""

    sample_rate: float | None
    link_rate: float | None
    freq_offset: float
    swap_iq: bool


class Retuning(Block):
    """Any thread may ask for other settings, and the block's own takes them between two calls.

    A change ends the frames that are arriving. One that cannot work is logged and changes nothing.
    """

    def _start_retuning(self, settings: Settings) -> None:
        self._in_use = self._wanted = settings
        self._changing = threading.Lock()

    def set_front_end(
        self, sample_rate: float | None, link_rate: float | None, freq_offset: float, swap_iq: bool
    ) -> None:
        """Change all four at once, which matters where one is valid only with another."""
        self._want(**Settings(sample_rate, link_rate, freq_offset, swap_iq)._asdict())

    def set_sample_rate(self, sample_rate: float | None) -> None:
        self._want(sample_rate=sample_rate)

    def set_link_rate(self, link_rate: float | None) -> None:
        self._want(link_rate=link_rate)

    def set_freq_offset(self, freq_offset: float) -> None:
        self._want(freq_offset=freq_offset)

    def set_swap_iq(self, swap_iq: bool) -> None:
        self._want(swap_iq=swap_iq)

    def _want(self, **changes: Any) -> None:
        with self._changing:
            settings = self._wanted._replace(**changes)
            try:
                Placement(self._config, *settings)
            except InputError as error:
                self._warn_of_refusal(error)
            else:
                self._wanted = settings

    def _follow_settings(self) -> None:
        """Call before taking samples."""
        if (wanted := self._wanted) != self._in_use:
            self._in_use = wanted
            self._retune(Placement(self._config, *wanted), wanted.sample_rate)

    def _retune(self, placement: Placement, sample_rate: float | None) -> None:
        raise NotImplementedError
