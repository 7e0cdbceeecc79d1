"""The controls of a block that selects phases."""

import dataclasses
import threading
from typing import Any

from ...config import Config
from ...phases.registry import Method, Selector


class Selecting:
    """Holds a selector that another thread may replace. A refused change changes nothing."""

    def _start_selecting(self, config: Config, method: Method, options: dict[str, Any]) -> None:
        self._selector = Selector(config, method, options)
        self._check_selector(self._selector)
        self._changing = threading.Lock()

    def _check_selector(self, selector: Selector) -> None:
        """Raise if this block cannot use it."""

    def set_method(self, method: Method) -> None:
        """Use another method, from the next batch on."""
        self._change(method, {})

    def set_options(self, **options: Any) -> None:
        """Change some of `select_phases`' options, from the next batch on."""
        self._change(None, options)

    def _change(self, method: Method | None, changes: dict[str, Any]) -> None:
        with self._changing:
            old = self._selector
            options = dataclasses.asdict(old.options) | changes
            new = Selector(old.config, old.method if method is None else method, options)
            self._check_selector(new)
            self._selector = new
