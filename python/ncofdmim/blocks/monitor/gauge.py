"""One measurement of the link monitor: its latest value over its chart."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ...arrays import Doubles

_LINE = "#1f6fb2"


def plain_label(text: str = "") -> Any:
    label = QtWidgets.QLabel(text)
    label.setTextFormat(QtCore.Qt.PlainText)
    return label


class _Chart(QtWidgets.QWidget):
    """A series over the shown seconds, between round limits at least `step` apart."""

    def __init__(self) -> None:
        super().__init__()
        self._step: float | None = None
        self._values: Doubles = np.empty(0)
        self.setMinimumSize(190, 70)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

    def show_series(self, values: Doubles, step: float | None) -> None:
        self._values, self._step = values, step
        self.update()

    def _limits(self, known: Doubles) -> tuple[float, float]:
        if step := self._step:
            return step * math.floor(known.min() / step - 0.1), step * math.ceil(
                known.max() / step + 0.1
            )
        top = max(1.1 * known.max(), 1)  # A rate's axis starts at zero.
        decade = 10 ** math.floor(math.log10(top))
        return 0, decade * math.ceil(top / decade)

    def paintEvent(self, event: Any) -> None:
        painter, palette = QtGui.QPainter(self), self.palette()
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        painter.fillRect(self.rect(), palette.base())
        area = QtCore.QRectF(self.rect()).adjusted(4, 2, -4, -2)
        slots = np.flatnonzero(np.isfinite(self._values))
        if not slots.size:
            return
        low, high = self._limits(self._values[slots])
        painter.setPen(palette.placeholderText().color())
        painter.drawText(area, QtCore.Qt.AlignTop, f"{high:,.10g}")
        painter.drawText(area, QtCore.Qt.AlignBottom, f"{low:,.10g}")
        across = area.left() + area.width() * slots / (self._values.size - 1)
        down = area.bottom() - area.height() * (self._values[slots] - low) / (high - low)
        points = QtGui.QPolygonF(list(map(QtCore.QPointF, across, down)))
        painter.setPen(QtGui.QPen(QtGui.QColor(_LINE), 4 if self._step else 2))
        (painter.drawPoints if self._step else painter.drawPolyline)(points)


class Gauge(QtWidgets.QVBoxLayout):
    """A title, the latest value, and its chart."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self._value, self._chart = plain_label(), _Chart()
        self._value.setStyleSheet("font-size: 15pt")
        for widget in (plain_label(title), self._value, self._chart):
            self.addWidget(widget)

    def show_series(
        self, values: Doubles, text: Callable[[float], str] | None, step: float | None = None
    ) -> None:
        """With no `text`, the latest value is stale. With no `step`, it is a rate."""
        known = values[np.isfinite(values)]
        self._value.setText(text(known[-1]) if text and known.size else "-")
        self._chart.show_series(values, step)
