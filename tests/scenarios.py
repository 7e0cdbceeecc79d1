"""What the tests run inside a network namespace: scenarios.py NAME [ARGUMENTS], JSON out."""

import contextlib
import json
import runpy
import socket
import sys

import numpy as np
import pmt
from flowgraphs import pdu, received, running, wait_until
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from support import RADIO


@contextlib.contextmanager
def generated(name, **parameters):
    """The flowgraph that grcc made in this folder, and a `wait_until` that keeps Qt alive."""
    from PyQt5 import Qt

    application = Qt.QApplication([])
    sys.path.insert(0, ".")
    flowgraph = runpy.run_path(f"{name}.py")[name](**parameters)
    for control in (
        "snr_db",
        "cfo",
        "doppler",
        "backoff_db",
        "method",
        "freq",
        "gain",
        "samp_rate",
    ):
        if control in vars(flowgraph):  # GRC's callbacks fail only when they run.
            getattr(flowgraph, f"set_{control}")(getattr(flowgraph, control))
    if "flowgraph_started" in vars(flowgraph):  # In later releases, probes wait for main().
        flowgraph.flowgraph_started.set()
    yield (
        flowgraph,
        lambda condition: wait_until(lambda: application.processEvents() or condition()),
    )


def listen_to(flowgraph, block, item="f"):
    sink = getattr(blocks, f"vector_sink_{item}")(
        block.output_signature().sizeof_stream_item(0) // 4
    )
    flowgraph.connect(block, sink)
    return sink


def packets(name, parameters):
    with generated(name, **json.loads(parameters)) as (flowgraph, wait):
        ends = {end: getattr(flowgraph, end) for end in ("tx", "rx") if hasattr(flowgraph, end)}
        shown, count = ("rx_stats", "delivered") if "rx" in ends else ("tx_stats", "sent")
        with running(flowgraph):
            wait(lambda: getattr(flowgraph, shown)[count] >= 12)
        return {end: block.stats() for end, block in ends.items()}


def probed_packets(name):
    """What a Function Probe on the receiver's `stats` shows."""
    with generated(name) as (flowgraph, wait), running(flowgraph):
        wait(lambda: flowgraph.rx_stats["delivered"] >= 12)
        return flowgraph.rx_stats


def bit_errors(name):
    """The error rate in per cent, at the example's own SNR and with the slider turned down."""
    with generated(name) as (flowgraph, wait):
        rates, results = listen_to(flowgraph, flowgraph.ber), []
        with running(flowgraph):
            for count in (10, 50):
                wait(lambda count=count: len(rates.data()) >= count)
                results.append(np.mean(rates.data()[count - 10 : count]).item())
                flowgraph.set_snr_db(-8)
        return results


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


def leakage(name):
    """Power beside the band in dBc, with the chooser at P1 and then at none."""
    with generated(name) as (flowgraph, wait):
        probe, levels = blocks.probe_signal_vc(8192), []
        flowgraph.connect(flowgraph.pa, blocks.stream_to_vector(8, 8192), probe)

        def measure():
            density = np.abs(np.fft.fft(np.hanning(8192) * probe.level())) ** 2 + 1e-30
            beside = np.abs(np.fft.fftfreq(8192)) > 0.1
            levels.append(10 * np.log10(density[beside].sum() / density.sum()))
            return levels[-1]

        with running(flowgraph):
            wait(lambda: measure() < -30)
            shaped = levels[-1]
            flowgraph.set_method("none")
            wait(lambda: measure() > shaped + 10)
        return [shaped, levels[-1]]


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
        return {"sizes": sizes[-2:], "rejected": flowgraph.tx.stats()["rejected"]}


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
