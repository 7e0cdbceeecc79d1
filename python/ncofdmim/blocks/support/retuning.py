"""The controls of a block that has a front end."""

import dataclasses
import threading
from typing import Any

from ...checks import InputError
from ...frames.placement import Placement
from ...spec import ModemSpec
from .base import Block


class Retuning(Block):
    """Any thread may ask for other settings, and the block's own takes them between two calls.

    A change ends the frames that are arriving. One that cannot work is logged and changes nothing.
    """

    def _start_retuning(self, modem: ModemSpec) -> None:
        self._in_use = self._wanted = modem
        self._changing = threading.Lock()

    def set_front_end(
        self, sample_rate: float | None, link_rate: float | None, freq_offset: float, swap_iq: bool
    ) -> None:
        """Change all four at once, which matters where one is valid only with another."""
        self._want(
            sample_rate=sample_rate, link_rate=link_rate, freq_offset=freq_offset, swap_iq=swap_iq
        )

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
            modem = dataclasses.replace(self._wanted, **changes)
            try:
                modem.placement()
            except InputError as error:
                self._warn_of_refusal(error)
            else:
                self._wanted = modem

    def _follow_settings(self) -> None:
        """Call before taking samples."""
        if (wanted := self._wanted) != self._in_use:
            self._in_use = wanted
            self._retune(wanted.placement(), wanted.sample_rate)

    def _retune(self, placement: Placement, sample_rate: float | None) -> None:
        raise NotImplementedError
