"""What the tests run inside a network namespace. The result is printed as JSON.

PYTHONPATH=tests python -m support.scenarios NAME [ARGUMENTS]
"""

import contextlib
import json
import runpy
import socket
import sys
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im

from support.flowgraphs import RADIO, finish, pdu, received, running, wait_until


@contextlib.contextmanager
def generated(name, **parameters):
    """The flowgraph that grcc made in this folder, and a `wait_until` that keeps Qt alive."""
    from PyQt5 import Qt

    application = Qt.QApplication([])
    sys.path.insert(0, ".")
    module = runpy.run_path(f"{name}.py")
    flowgraph = module[name](**parameters)
    module.get("snippets_main_after_init", id)(flowgraph)
    move_every_control(flowgraph, Qt)
    if "flowgraph_started" in vars(flowgraph):  # In later releases, probes wait for main().
        flowgraph.flowgraph_started.set()
    flowgraph.show()
    for _ in range(5):
        application.processEvents()
    yield (
        flowgraph,
        lambda condition, *patience: wait_until(
            lambda: application.processEvents() or condition(), *patience
        ),
    )
    # Only now, since what it shows while running may need more room.
    Path("window.json").write_text(json.dumps(window_of(flowgraph)))


def window_of(flowgraph):
    """Its size, and how far its contents can be scrolled."""
    bars = flowgraph.top_scroll.horizontalScrollBar(), flowgraph.top_scroll.verticalScrollBar()
    return [flowgraph.width(), flowgraph.height(), *(bar.maximum() for bar in bars)]


def move_every_control(window, qt):
    """To each end and back. GRC's callbacks fail only when they run, and then Qt aborts."""
    for counter in window.findChildren(qt.QDoubleSpinBox):
        if type(counter).__name__ == "Counter":  # a QT GUI Range's
            for value in (counter.minimum(), counter.maximum(), counter.value()):
                counter.setValue(value)
    for name, chooser in vars(window).items():
        if name.endswith("_combo_box"):
            for index in (*range(chooser.count()), chooser.currentIndex()):
                chooser.setCurrentIndex(index)


def monitor_texts(flowgraph):
    from PyQt5 import Qt

    panel = flowgraph.monitor.widget()
    payload = panel.findChild(Qt.QPlainTextEdit).toPlainText()
    return [*(label.text() for label in panel.findChildren(Qt.QLabel)), payload]


def monitor_says(flowgraph, words):
    return any(words in text for text in monitor_texts(flowgraph))


def listen_to(flowgraph, block, item="f"):
    sink = getattr(blocks, f"vector_sink_{item}")(
        block.output_signature().sizeof_stream_item(0) // 4
    )
    flowgraph.connect(block, sink)
    return sink


def packets(name, parameters):
    with generated(name, **json.loads(parameters)) as (flowgraph, wait):
        ends = {end: getattr(flowgraph, end) for end in ("tx", "rx") if hasattr(flowgraph, end)}
        last, count = (ends["rx"], "delivered") if "rx" in ends else (ends["tx"], "sent")
        words = "Mode: " if "rx" in ends else "are coming"
        with running(flowgraph):
            wait(lambda: last.stats()[count] >= 12 and monitor_says(flowgraph, words))
        return {end: block.stats() for end, block in ends.items()}


def dying_link(name):
    """What the monitor shows once a mistuned link has been retuned, and its SNR is far too low."""
    with generated(name) as (flowgraph, wait), running(flowgraph):
        flowgraph.set_tx_khz(150)
        wait(lambda: monitor_says(flowgraph, "off tune"))
        flowgraph.set_rx_khz(140)
        wait(lambda: monitor_says(flowgraph, "healthy"))
        flowgraph.set_snr_db(-30)
        wait(lambda: monitor_says(flowgraph, "No signal"))
        return monitor_texts(flowgraph)


def hello(name):
    with generated(name) as (flowgraph, wait), running(flowgraph):
        wait(lambda: monitor_texts(flowgraph)[-1])
        first = monitor_texts(flowgraph)[-1]
        flowgraph.set_text("<i>Grüße</i>")
        wait(lambda: monitor_texts(flowgraph)[-1] != first)
        return [first, monitor_texts(flowgraph)[-1]]


def first_payload(name):
    with generated(name) as (flowgraph, wait), running(flowgraph):
        flowgraph.tx.post(pmt.intern("pdus"), pmt.intern(flowgraph.text))
        wait(lambda: monitor_texts(flowgraph)[-1] and monitor_says(flowgraph, "healthy"))
        return monitor_texts(flowgraph)[-1]


def own_echo(name):
    with generated(name, band="hf") as (flowgraph, wait), running(flowgraph):
        flowgraph.access.post(pmt.intern("pdus"), pmt.intern(flowgraph.text))
        wait(lambda: flowgraph.access.stats()["echoes"], 90)
        return monitor_texts(flowgraph)[-1]


def keyed_beacon(name):
    with generated(name) as (flowgraph, wait), running(flowgraph):
        flowgraph.access.post(pmt.intern("pdus"), pmt.intern(flowgraph.text))
        wait(lambda: flowgraph.access.stats()["echoes"] and flowgraph.rig.stats()["sent"], 90)
        return monitor_texts(flowgraph)[-1]


def rig_sink(how, options):
    """Two packets from a stream that ends, unless the flowgraph is stopped or `how` says more."""
    band, flowgraph = im.BANDS["hf"], gr.top_block()
    sink = im.rig_sink(band, "default", **json.loads(options))
    source = blocks.vector_source_b(list(range(200)))
    flowgraph.connect(source, im.stream_tx(band.config, "flat", 100, mode="normal"), sink)
    print("made", file=sys.stderr, flush=True)
    if how == "on a line":
        input()
    flowgraph.start()
    if how == "stopped":
        input()
        flowgraph.stop()
    finish(flowgraph, 60)
    if how == "stopped":
        input()  # The process lives on, as under a GUI.
    return sink.stats()


def file_transfer(name):
    """Runs until the flowgraph ends by itself."""
    with generated(name, source="file", copy="copy") as (flowgraph, _):
        flowgraph.start()
        finish(flowgraph, 190)
        return flowgraph.rx.stats()


def probed_packets(name):
    """What a Function Probe on the receiver's `stats` shows."""
    with generated(name) as (flowgraph, wait), running(flowgraph):
        wait(lambda: flowgraph.rx_stats["delivered"] >= 12)
        return flowgraph.rx_stats


def bit_errors(name, low_snr_db=None, parameters="{}"):
    """Each error rate in per cent, as the example comes and then with its SNR turned down."""
    with generated(name, **json.loads(parameters)) as (flowgraph, wait):
        meters = [
            getattr(flowgraph, each) for each in ("ber", "raw_ber") if each in vars(flowgraph)
        ]
        sinks, results = [listen_to(flowgraph, meter) for meter in meters], []
        with running(flowgraph):
            for count in (10, 50) if low_snr_db else (10,):
                wait(lambda count=count: all(len(sink.data()) >= count for sink in sinks))
                results += [np.mean(sink.data()[count - 10 : count]).item() for sink in sinks]
                if low_snr_db:
                    flowgraph.set_snr_db(float(low_snr_db))
        return results


def errors_without_selector(name):
    """The error rate in per cent as the example comes, and the first above 1 with no selector."""
    with generated(name) as (flowgraph, wait):
        sink = listen_to(flowgraph, flowgraph.ber)
        with running(flowgraph):
            wait(lambda: len(sink.data()) >= 10)
            flowgraph.set_method("none")
            wait(lambda: max(sink.data()) > 1)
        return [np.mean(sink.data()[:10]).item(), max(sink.data())]


def median_papr(name):
    """Of each meter, with the chooser at P1 and then at none."""
    with generated(name) as (flowgraph, wait):
        meters = [listen_to(flowgraph, m) for m in (flowgraph.ours_meter, flowgraph.yours_meter)]
        with running(flowgraph):
            wait(lambda: all(len(meter.data()) > 200 for meter in meters))
            medians = [np.median(meter.data()).item() for meter in meters]
            flowgraph.set_method("none")
            wait(lambda: meters[0].data()[-1] > 13)
        return medians


def antennas(name):
    """What one antenna and two have delivered, of the first 40 packets or so."""
    with generated(name) as (flowgraph, wait):
        with running(flowgraph):
            wait(lambda: flowgraph.tx.stats()["sent"] > 41)
            sent, receivers = flowgraph.tx.nitems_written(0), (flowgraph.one_antenna, flowgraph.rx)
            wait(lambda: all(each.stats()["samples"] >= 0.99 * sent for each in receivers))
        return [each.stats()["delivered"] for each in receivers]


def link_stats(name, parameters):
    with generated(name, **json.loads(parameters)) as (flowgraph, wait), running(flowgraph):
        wait(lambda: flowgraph.link.stats()["ignored"] >= 3)
    return flowgraph.link.stats()


def crest_factors(name):
    """The envelope's peak over its RMS: as the flowgraph comes, and with no selector."""
    with generated(name) as (flowgraph, wait):
        envelope, factors = listen_to(flowgraph, flowgraph.envelope), []
        with running(flowgraph):
            for method in ("flat", "none"):
                flowgraph.set_method(method)
                until = flowgraph.envelope.nitems_written(0) + 600_000
                wait(lambda until=until: flowgraph.envelope.nitems_written(0) > until)
                last = np.array(envelope.data()[-50_000:])
                factors.append(last.max() / np.sqrt(np.mean(last**2)))
        return factors


def errors_by_noise(name):
    """The bit error rate on show: as the flowgraph comes, and at a noise voltage of 0.3."""
    with generated(name) as (flowgraph, wait):
        sink, rates = listen_to(flowgraph, flowgraph.ber), []
        with running(flowgraph):
            for noise in (flowgraph.noise, 0.3):
                flowgraph.set_noise(noise)
                until = flowgraph.ber.nitems_written(0) + 200_000
                wait(lambda until=until: flowgraph.ber.nitems_written(0) > until)
                rates.append(round(sink.data()[-1], 4))
        return rates


def rescued_by_far(name):
    """The modes that arrive at first, and at -12 dB once normal has been tried there."""
    with generated(name) as (flowgraph, wait):
        flowgraph.msg_connect(flowgraph.rx, "pdus", store := blocks.message_debug(), "store")
        with running(flowgraph):
            wait(store.num_messages)
            flowgraph.set_snr_db(-12)
            until = flowgraph.tx.stats()["sent"] + 12
            wait(lambda: flowgraph.tx.stats()["sent"] > until)
            assert store.num_messages() < until - 8
            flowgraph.set_mode("far")
            wait(lambda: received(store)[-1][0]["mode"] == "far")
        return list(dict.fromkeys(metadata["mode"] for metadata, _ in received(store)))


def leakage(name):
    """The number on show, and the same from an FFT: as the example comes, and with no selector."""
    with generated(name) as (flowgraph, wait):
        probe, results = blocks.probe_signal_vc(8192), []
        flowgraph.connect(flowgraph.pa, blocks.stream_to_vector(8, 8192), probe)

        def measure():
            until, densities = flowgraph.pa.nitems_written(0) + 2_000_000, []

            def has_settled():
                densities.append(np.abs(np.fft.fft(np.hanning(8192) * probe.level())) ** 2)
                return flowgraph.pa.nitems_written(0) > until

            wait(has_settled)
            density = np.mean(densities[len(densities) // 2 :], axis=0)
            beside = np.abs(np.fft.fftfreq(8192) - 1.25 * 0.126) < 0.063
            shown = float(flowgraph._aclr_label_label.text().split()[0])
            results.append([shown, 10 * np.log10(density[beside].sum() / density.sum())])

        with running(flowgraph):
            measure()
            flowgraph.set_method("none")
            measure()
        return results


def datagrams(name):
    with generated(name) as (flowgraph, _), socket.socket(type=socket.SOCK_DGRAM) as peer:
        with running(flowgraph):
            peer.sendto(b"nobody listens yet", ("127.0.0.1", 52001))
            wait_until(lambda: flowgraph.rx.stats()["delivered"])
            with socket.socket(type=socket.SOCK_DGRAM) as listener:
                listener.bind(("127.0.0.1", 52002))
                listener.settimeout(30)
                for size in (1, 5000, 4096):
                    peer.sendto(bytes(size), ("127.0.0.1", 52001))
                sizes = []
                while 4096 not in sizes:
                    sizes.append(len(listener.recv(65535)))
            for _ in range(20):  # 5 s of air time
                peer.sendto(bytes(4096), ("127.0.0.1", 52001))
            wait_until(lambda: flowgraph.tx.stats()["dropped"])
        stats = flowgraph.tx.stats()
        return {"sizes": sizes[-2:], "rejected": stats["rejected"], "queued": stats["queued"]}


def usrp_link(arguments):
    from gnuradio import uhd

    flowgraph, store = gr.top_block(), blocks.message_debug()
    transmitter, receiver = im.packet_tx(RADIO, "p1"), im.packet_rx(RADIO)
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    sink, source = (
        uhd.usrp_sink(arguments, stream, "packet_len"),
        uhd.usrp_source(arguments, stream),
    )
    for end in (sink, source):
        end.set_samp_rate(4e6)
    flowgraph.connect(transmitter, sink)
    flowgraph.connect(source, receiver)
    flowgraph.msg_connect(receiver, "pdus", store, "store")
    return flowgraph, transmitter, store


def timed_bursts(arguments):
    flowgraph, transmitter, store = usrp_link(arguments)
    with running(flowgraph):
        for number in range(6):
            time = pmt.make_tuple(pmt.from_uint64(number + 1), pmt.from_double(0.25))
            transmitter.post(pmt.intern("pdus"), pdu(bytes([number]) * 200, tx_time=time))
        wait_until(lambda: any(data[0] == 5 for _, data in received(store)))
    return [(data[0], sum(metadata["rx_time"])) for metadata, data in received(store)]


def restarts(arguments):
    flowgraph, transmitter, store = usrp_link(arguments)
    for number in range(20):
        with running(flowgraph):
            for _ in range(3):  # The later ones are in flight at the stop.
                transmitter.post(pmt.intern("pdus"), pdu(bytes([number]) * 200))
            wait_until(lambda number=number: any(d[0] == number for _, d in received(store)))
    return sorted({data[0] for _, data in received(store)})


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
