"""The link monitor's Qt widget."""

import math
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

from ...link.packet import as_text
from ...monitor.diagnosis import Diagnosis, Readings, State
from ...monitor.findings import frequency_text
from .gauge import Gauge, plain_label
from .traffic import SHOWN_SECONDS, RecentTraffic, Snapshot

_REFRESH_MILLISECONDS = 200
_GREY, _GREEN, _AMBER, _RED = "#5f6368", "#1a7f37", "#a85d00", "#c62828"
# Amber is for a fault that packets may survive. Every other fault is red.
_COLOURS = {
    State.WAITING: _GREY,
    State.IDLE: _GREY,
    State.HEALTHY: _GREEN,
    State.LOSING: _AMBER,
    State.CLIPPING: _AMBER,
    State.OVERFLOWS: _AMBER,
}
# Lines of text that are kept free, so that the window does not jump as the words change.
_ADVICE_LINES = 2


def _bit_rate(value: float) -> str:
    scale, prefix = (1e6, "M") if value >= 999_500 else (1e3, "k") if value >= 999.5 else (1, "")
    return f"{value / scale:.3g} {prefix}b/s"


def _figures(readings: Readings) -> str:
    """One line of what only the receiver's status tells, or nothing without it."""
    level = readings.level
    if not (level or readings.mode):
        return ""
    figures = {"Mode": readings.mode or "-", "Level": "-"}
    if level and math.isfinite(level.level_db + level.peak_db):
        figures["Level"] = f"{round(level.level_db)} dBFS, peak {round(level.peak_db)}"
    figures["Loss"] = "-" if readings.loss is None else f"{100 * readings.loss:.0f} %"
    figures["Failed frames"] = f"{readings.failed:,}"
    is_counted = level is not None and level.overflows is not None
    figures["Overflows"] = f"{level.overflows:,}" if level and is_counted else "unknown"
    return "      ".join(f"{name}: {value}" for name, value in figures.items())


class LinkPanel(QtWidgets.QGroupBox):
    """Redraws itself on a timer, so it notices silence and no other thread touches Qt."""

    def __init__(self, traffic: RecentTraffic) -> None:
        if QtWidgets.QApplication.instance() is None:  # Qt would abort the process.
            raise RuntimeError(
                "link_monitor's widget needs a QApplication: in GRC, set Generate Options to QT GUI"
            )
        super().__init__(f"Link, over the last {SHOWN_SECONDS} s")
        self._traffic = traffic
        self._status, self._advice, self._figures = plain_label(), plain_label(), plain_label()
        self._advice.setWordWrap(True)
        for label in (self._status, self._advice, self._figures):  # They must not widen the window.
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Fixed)
        self._advice.setAlignment(QtCore.Qt.AlignTop)
        self._advice.setFixedHeight(_ADVICE_LINES * self.fontMetrics().lineSpacing())
        self._figures.setFixedHeight(self.fontMetrics().lineSpacing())
        titles = ("Packets per second", "Payload bits per second", "SNR", "Frequency offset")
        self._gauges = [Gauge(title) for title in titles]
        self._payload_title, self._view = plain_label(), QtWidgets.QComboBox()
        self._view.addItems(["Text or hex", "Text", "Hex"])
        self._payload = QtWidgets.QPlainTextEdit()
        self._payload.setReadOnly(True)
        self._payload.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.FixedFont))
        self._payload.setFixedHeight(64)
        self._payload_text = ""
        self._arrange()
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(_REFRESH_MILLISECONDS)
        self.refresh()

    def _arrange(self) -> None:
        layout = QtWidgets.QGridLayout(self)
        columns = len(self._gauges)
        for row, label in enumerate((self._status, self._advice, self._figures)):
            layout.addWidget(label, row, 0, 1, columns)
        for column, gauge in enumerate(self._gauges):
            layout.addLayout(gauge, 3, column)
            layout.setColumnStretch(column, 1)
        layout.addWidget(self._payload_title, 4, 0, 1, columns - 1)
        layout.addWidget(self._view, 4, columns - 1)
        layout.addWidget(self._payload, 5, 0, 1, columns)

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
        self._show_diagnosis(snapshot.diagnosis)
        self._figures.setText(_figures(snapshot.readings))
        self._show_gauges(snapshot)
        size = f", {len(snapshot.payload):,} bytes" if snapshot.total else ""
        self._payload_title.setText(f"Last payload{size}")
        # Setting the same text again would lose the user's selection.
        if (text := self._render(snapshot.payload)) != self._payload_text:
            self._payload_text = text
            self._payload.setPlainText(text)

    def _show_diagnosis(self, diagnosis: Diagnosis) -> None:
        colour = _COLOURS.get(diagnosis.state, _RED)
        self._status.setText(diagnosis.text)
        self._status.setStyleSheet(f"background: {colour}; color: white; padding: 6px")
        self._advice.setText(diagnosis.advice)

    def _show_gauges(self, snapshot: Snapshot) -> None:
        packets, bits, snr, offset = self._gauges
        is_active, level = snapshot.readings.is_active, snapshot.readings.level
        packets.show_series(snapshot.packets, "{:.1f}".format if is_active else None)
        bits.show_series(snapshot.bits, _bit_rate if is_active else None)
        # While frames fail, the last packet's measurements are no longer the link's.
        is_fresh = is_active and snapshot.diagnosis.state is not State.NO_PAYLOADS
        snr.show_series(snapshot.snr_db, "{:.1f} dB".format if is_fresh else None, step=5)
        spacing_hz = level.spacing_hz if level else None
        scale = spacing_hz or 1

        def offset_text(value: float) -> str:
            return frequency_text(value / scale, spacing_hz, "+")

        step = 10 ** math.floor(math.log10(scale))
        offset.show_series(snapshot.cfo * scale, offset_text if is_fresh else None, step)

    def _render(self, payload: bytes) -> str:
        view = self._view.currentText()
        if view == "Text":
            text = payload.decode(errors="replace")
            return "".join(c if c.isprintable() or c in "\n\t" else "\ufffd" for c in text)
        return (view != "Hex" and as_text(payload)) or payload.hex(" ")
