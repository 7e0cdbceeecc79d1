import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.monitor.panel import LinkPanel
from gnuradio.ncofdmim.blocks.monitor.traffic import RecentTraffic
from gnuradio.ncofdmim.monitor.status import FrameBegun, FrameFailed, InputLevel
from PyQt5 import QtWidgets
from support.flowgraphs import RADIO, Feed, pdu, running, wait_until


class Clock:
    now = 1000.0

    def __call__(self):
        return self.now


@pytest.fixture(scope="module")
def application():
    return QtWidgets.QApplication(["test", "-platform", "offscreen"])


def shown(panel):
    panel.refresh()
    panel.grab()  # paints it
    labels = [label.text() for label in panel.findChildren(QtWidgets.QLabel)]
    return labels, panel.findChild(QtWidgets.QPlainTextEdit).toPlainText()


def test_rates_and_a_link_that_dies_and_returns(application):
    panel = LinkPanel(traffic := RecentTraffic(clock := Clock()))
    assert "No packet yet" in shown(panel)[0]
    for _ in range(80):
        traffic.add(bytes(200), 12.0, -3.0)
        clock.now += 1 / 16
    assert {"16.0", "25.6 kb/s", "12.0 dB", "-3.00 spacings"} <= set(shown(panel)[0])
    clock.now += 1.6
    labels, _ = shown(panel)
    assert "No packet for 2 s: 80 so far" in labels
    assert labels.count("-") == 4
    clock.now += 60
    assert np.isnan(traffic.snapshot().snr_db).all()
    traffic.add(b"", None, None)
    assert "Packets are coming: 81 so far" in shown(panel)[0]


def is_red(panel):
    panel.refresh()
    return "#c62828" in panel.findChild(QtWidgets.QLabel).styleSheet()


def test_without_status_a_slow_beacon_is_never_red(application):
    panel = LinkPanel(traffic := RecentTraffic(clock := Clock()))
    for _ in range(3):
        traffic.add(b"beacon", 12.0, 0.0)
        clock.now += 2.9
        assert not is_red(panel)
    assert "Packets are coming: 3 so far" in shown(panel)[0]
    clock.now += 60
    assert not is_red(panel)


def test_status_brings_the_diagnosis_the_figures_and_hertz(application):
    panel = LinkPanel(traffic := RecentTraffic(clock := Clock()))
    traffic.add_status(InputLevel(0, 1, -20.2, -8.0, 0.0, 0, 129.0, 16.0, spacing_hz=4000.0))
    assert is_red(panel)
    for n in range(10):
        traffic.add_status(FrameBegun(n, n + 1, 1, mode="far"))
        if n % 5 < 2:
            traffic.add_status(FrameFailed(n, "payload"))
        else:
            traffic.add(b"x", 3.0, -3.0)
        clock.now += 0.2
    text = "|".join(shown(panel)[0])
    figures = ("Mode: far", "-20 dBFS", "Loss: 40 %", "Failed frames: 4", "Overflows: unknown")
    for words in ("Losing at least 40 %", "slower mode", "-12 kHz", *figures):
        assert words in text


@pytest.mark.parametrize(
    ("ports", "words"), [(["pdus"], "No packet yet"), (["pdus", "status"], "Waiting for samples.")]
)
def test_the_block_knows_whether_status_is_connected(application, ports, words):
    flowgraph, receiver, monitor = gr.top_block(), im.packet_rx(RADIO), im.link_monitor()
    monitor._traffic = RecentTraffic(Clock())
    flowgraph.connect(feed := Feed(np.complex64), receiver)
    for port in ports:
        flowgraph.msg_connect(receiver, port, monitor, port)
    with running(flowgraph):
        assert words in shown(monitor.widget())[0]
        feed.items = np.pad(im.Transmitter(RADIO).burst(b"ok"), 500)
        wait_until(lambda: shown(monitor.widget())[1] == "ok")


@pytest.mark.parametrize(
    ("payload", "view", "text"),
    [
        ("<b>Grüße</b>\n".encode(), "Text or hex", "<b>Grüße</b>\n"),
        (b"\xff\x00a", "Text or hex", "ff 00 61"),
        (b"\x1b[2J", "Text or hex", "1b 5b 32 4a"),
        (b"\xff\x00a", "Text", "\ufffd\ufffda"),
        (b"hi", "Hex", "68 69"),
    ],
)
def test_a_payload_shows_as_plain_text_or_hex(application, payload, view, text):
    panel = LinkPanel(traffic := RecentTraffic(Clock()))
    traffic.add(payload, 1.0, 0.0)
    panel.findChild(QtWidgets.QComboBox).setCurrentText(view)
    assert shown(panel)[1] == text


def test_memory_does_not_grow_with_the_traffic():
    traffic = RecentTraffic(clock := Clock())
    tracemalloc.start()
    for _ in range(20_000):
        traffic.add(bytes(100), 1.0, 0.0)
        clock.now += 0.1
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 100_000


def test_the_block_skips_what_is_no_pdu(application, caplog):
    flowgraph, monitor = gr.top_block(), im.link_monitor()
    flowgraph.msg_connect(blocks.message_strobe(pmt.from_long(1), 10), "strobe", monitor, "pdus")
    with running(flowgraph):
        wait_until(lambda: "skipped a message" in caplog.text)
        monitor.post(pmt.intern("pdus"), pdu(b"ok", snr_db=pmt.from_double(np.inf)))
        wait_until(lambda: shown(monitor.widget())[1] == "ok")


def test_a_widget_without_an_application_is_an_error_and_no_abort():
    program = "from gnuradio import ncofdmim; ncofdmim.link_monitor().widget()"
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    process = subprocess.run([sys.executable, "-c", program], capture_output=True, env=environment)
    assert process.returncode == 1
    assert b"QT GUI" in process.stderr
