"""The link monitor's Qt widget."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ...arrays import Doubles
from ...link.packet import as_text
from .traffic import SHOWN_SECONDS, RecentTraffic, Snapshot

_REFRESH_MILLISECONDS = 200
_WAITING, _ALIVE, _DEAD = "#5f6368", "#1a7f37", "#c62828"
_LINE = "#1f6fb2"


def _bit_rate(value: float) -> str:
    scale, prefix = (1e6, "M") if value >= 999_500 else (1e3, "k") if value >= 999.5 else (1, "")
    return f"{value / scale:.3g} {prefix}b/s"


def _label(text: str = "") -> Any:
    label = QtWidgets.QLabel(text)
    label.setTextFormat(QtCore.Qt.PlainText)
    return label


class _Chart(QtWidgets.QWidget):
    """A series over the shown seconds, between round limits at least `step` apart."""

    def __init__(self, step: float | None) -> None:
        super().__init__()
        self._step = step
        self._values: Doubles = np.empty(0)
        self.setMinimumSize(190, 90)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

    def show_series(self, values: Doubles) -> None:
        self._values = values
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


class _Reading(QtWidgets.QVBoxLayout):
    """A title, the latest value, and its chart."""

    def __init__(self, title: str, text: Callable[[float], str], step: float | None = None) -> None:
        super().__init__()
        self._text, self.value, self._chart = text, _label(), _Chart(step)
        self.value.setStyleSheet("font-size: 15pt")
        for widget in (_label(title), self.value, self._chart):
            self.addWidget(widget)

    def show_series(self, values: Doubles, is_alive: bool) -> None:
        known = values[np.isfinite(values)]
        self.value.setText(self._text(known[-1]) if is_alive and known.size else "-")
        self._chart.show_series(values)


class LinkPanel(QtWidgets.QGroupBox):
    """Redraws itself on a timer, so it notices silence and no other thread touches Qt."""

    def __init__(self, traffic: RecentTraffic) -> None:
        if QtWidgets.QApplication.instance() is None:  # Qt would abort the process.
            raise RuntimeError(
                "link_monitor's widget needs a QApplication: in GRC, set Generate Options to QT GUI"
            )
        super().__init__(f"Link, over the last {SHOWN_SECONDS} s")
        self._traffic = traffic
        self._status = _label()
        self._readings = {
            "packets": _Reading("Packets a second", "{:.1f}".format),
            "bits": _Reading("Payload bits a second", _bit_rate),
            "snr_db": _Reading("SNR", "{:.1f} dB".format, step=5),
            "cfo": _Reading("Frequency offset", "{:+.2f} spacings".format, step=1),
        }
        self._payload_title, self._view = _label(), QtWidgets.QComboBox()
        self._view.addItems(["Text or hex", "Text", "Hex"])
        self._payload = QtWidgets.QPlainTextEdit()
        self._payload.setReadOnly(True)
        self._payload.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        self._payload.setFixedHeight(100)
        self._payload_text = ""
        self._arrange()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MILLISECONDS)
        self.refresh()

    def _arrange(self) -> None:
        layout = QtWidgets.QGridLayout(self)
        columns = len(self._readings)
        layout.addWidget(self._status, 0, 0, 1, columns)
        for column, reading in enumerate(self._readings.values()):
            layout.addLayout(reading, 1, column)
            layout.setColumnStretch(column, 1)
        layout.addWidget(self._payload_title, 2, 0, 1, columns - 1)
        layout.addWidget(self._view, 2, columns - 1)
        layout.addWidget(self._payload, 3, 0, 1, columns)

    def showEvent(self, event: Any) -> None:
        """GRC's windows scroll instead of growing, and open too small for their contents."""
        super().showEvent(event)
        if not event.spontaneous():
            QtCore.QTimer.singleShot(0, self._grow_window)

    def _grow_window(self) -> None:
        window = self.window()
        if area := window.findChild(QtWidgets.QScrollArea):
            needed = area.widget().sizeHint() + window.size() - area.size()
            window.resize(window.size().expandedTo(needed))

    def refresh(self) -> None:
        snapshot = self._traffic.snapshot()
        self._show_status(snapshot)
        for name, reading in self._readings.items():
            reading.show_series(getattr(snapshot, name), snapshot.is_alive)
        size = f", {len(snapshot.payload):,} bytes" if snapshot.total else ""
        self._payload_title.setText(f"Last payload{size}")
        # Setting the same text again would lose the user's selection.
        if (text := self._render(snapshot.payload)) != self._payload_text:
            self._payload_text = text
            self._payload.setPlainText(text)

    def _show_status(self, snapshot: Snapshot) -> None:
        total = f"{snapshot.total:,} so far"
        if snapshot.silence is None:
            colour, text = _WAITING, "No packet yet"
        elif snapshot.is_alive:
            colour, text = _ALIVE, f"Packets are coming: {total}"
        else:
            colour, text = _DEAD, f"No packet for {snapshot.silence:.0f} s: {total}"
        self._status.setText(text)
        self._status.setStyleSheet(f"background: {colour}; color: white; padding: 6px")

    def _render(self, payload: bytes) -> str:
        view = self._view.currentText()
        if view == "Text":
            text = payload.decode(errors="replace")
            return "".join(c if c.isprintable() or c in "\n\t" else "\ufffd" for c in text)
        return (view != "Hex" and as_text(payload)) or payload.hex(" ")
