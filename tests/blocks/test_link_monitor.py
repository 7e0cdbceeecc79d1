import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.support.panel import LinkPanel
from gnuradio.ncofdmim.blocks.support.traffic import RecentTraffic
from PyQt5 import QtWidgets
from support.flowgraphs import pdu, running, wait_until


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
