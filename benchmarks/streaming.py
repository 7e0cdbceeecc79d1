"""The blocks in running flowgraphs, beside GNU Radio's own OFDM and the plain functions."""

import contextlib
import functools
import queue
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.signal
from callbacks import pdu_callback
from gnuradio import blocks, digital, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.support.pdus import PDUS, make_pdu, post_done
from gnuradio.ncofdmim.radio.stock_ofdm import LENGTH_KEY, transmit
from gnuradio.ncofdmim.study.channels import gaussian, noise_for, shifted
from measure import PACKET_SIZE, RADIO, best_of, payloads, table, timed

_PACKETS = 1000
_PEERS = {"digital.ofdm_rx, BPSK, 20 dB": 1, "digital.ofdm_rx, QPSK, 20 dB": 2}  # bits a carrier


def traffic(bursts: Sequence[Any], snr_db: float) -> Any:
    """Bursts with gaps of about 1,000 samples, in noise."""
    rng = np.random.default_rng(1)
    samples = np.concatenate([np.pad(burst, (rng.integers(450, 550), 500)) for burst in bursts])
    return samples + noise_for(rng, np.concatenate(bursts[:20]), samples.size, snr_db)


class ReceiverJob:
    """Seconds per sample for a receiver that is fed from a file, and what it delivered."""

    def __init__(self, folder: Path, samples: Any, stock: bool = False, **arguments: Any) -> None:
        self._path, self._stock, self._arguments = folder / f"{id(self)}.cf32", stock, arguments
        self.samples, self.delivered = samples.size, 0
        samples.astype(np.complex64).tofile(self._path)

    def __call__(self) -> float:
        flowgraph, source = gr.top_block(), blocks.file_source(8, str(self._path), False)
        if self._stock:
            receiver = digital.ofdm_rx(packet_length_tag_key=LENGTH_KEY, **self._arguments)
            sink = blocks.vector_sink_b()
            flowgraph.connect(source, receiver, sink)
        else:
            receiver, sink = im.packet_rx(RADIO, **self._arguments), blocks.message_debug()
            flowgraph.connect(source, receiver)
            flowgraph.msg_connect(receiver, "pdus", sink, "store")
        seconds = timed(flowgraph.run)
        self.delivered = len(sink.data()) // PACKET_SIZE if self._stock else sink.num_messages()
        return seconds / self.samples


def transmission(method: str, mode: str | None, threads: int = 1) -> float:
    flowgraph, sink = gr.top_block(), blocks.null_sink(8)
    transmitter = im.packet_tx(RADIO, method, mode=mode, threads=threads)
    flowgraph.connect(transmitter, sink)
    for payload in payloads(_PACKETS):
        transmitter.post(PDUS, make_pdu(payload))
    post_done(transmitter)
    seconds = timed(flowgraph.run)
    assert transmitter.stats()["sent"] == _PACKETS
    return seconds / sink.nitems_read(0)


def modem() -> None:
    sent = payloads(_PACKETS)

    def bursts(mode: str | None, count: int = _PACKETS) -> list[Any]:
        return list(map(im.Transmitter(RADIO, "flat", mode=mode).burst, sent[:count]))

    def theirs(bits: int) -> list[Any]:
        return transmit(digital.ofdm_tx(packet_length_tag_key=LENGTH_KEY, bps_payload=bits), sent)

    normal = bursts("normal")
    clean = traffic(normal, 20)
    idle = gaussian(np.random.default_rng(2), clean.shape)
    recorded = shifted(scipy.signal.resample_poly(clean[: clean.size // 3], 12, 5), 0.125)
    with tempfile.TemporaryDirectory() as name:
        receiver_job = functools.partial(ReceiverJob, Path(name))
        jobs: dict[str, Callable[[], float]] = {
            **{
                label: receiver_job(traffic(theirs(bits), 20), stock=True, bps_payload=bits)
                for label, bits in _PEERS.items()
            },
            "packet_rx, normal, 20 dB": receiver_job(clean),
            "packet_rx, normal, at its threshold": receiver_job(traffic(normal, -3.7)),
            "packet_rx, normal, every payload failing": receiver_job(traffic(normal[:300], -5.2)),
            "packet_rx, fast, 20 dB": receiver_job(traffic(bursts("fast"), 20)),
            "packet_rx, mobile, 20 dB": receiver_job(traffic(bursts("mobile"), 20)),
            "packet_rx, far, at its threshold": receiver_job(traffic(bursts("far", 50), -16.3)),
            "packet_rx, format 1, 20 dB": receiver_job(traffic(bursts(None), 20)),
            "packet_rx, idle": receiver_job(idle),
            "packet_rx, idle, for fast and normal only": receiver_job(
                idle, modes=["fast", "normal"]
            ),
            "packet_rx, normal, from 2.4 times the rate": receiver_job(
                recorded, sample_rate=2.4e6, link_rate=1e6, freq_offset=300e3
            ),
            "packet_tx, normal, flat": functools.partial(transmission, "flat", "normal"),
            "the same, with threads=2": functools.partial(transmission, "flat", "normal", 2),
            "packet_tx, format 1, p1": functools.partial(transmission, "p1", None),
            "packet_tx, format 1, heuristic": functools.partial(transmission, "heuristic", None),
        }
        best = best_of(jobs, 3)
    arrivals = {
        label: (job.delivered, 8 * PACKET_SIZE * job.delivered / job.samples / best[label])
        for label, job in jobs.items()
        if isinstance(job, ReceiverJob) and job.delivered
    }
    # Each ratio is to the peer's better setting for that measure.
    peer_seconds = min(best[label] for label in _PEERS)
    peer_rate = max(arrivals[label][1] for label in _PEERS)
    rows = []
    for label, seconds in best.items():
        arrived: list[object] = ["", "", ""]
        if label in arrivals:
            packets, rate = arrivals[label]
            arrived = [packets, rate / 1e6, rate / peer_rate]
        rows.append([label, 1e-6 / seconds, peer_seconds / seconds, *arrived])
    heading = ["block", "MS/s", "over ofdm_rx", "packets", "payload Mb/s", "over ofdm_rx"]
    table("The modem in a flowgraph", heading, rows)


def chain() -> None:
    bits = np.random.default_rng(0).integers(0, 2, 72 * 50_000, np.uint8)

    def directly(method: str) -> None:
        for part in np.split(bits, 100):  # batches that suit the cache
            shaped = im.select_phases(RADIO, im.map_bits(RADIO, part), method)
            im.detect(RADIO, im.demodulate(RADIO, im.modulate(RADIO, shaped)))

    def in_flowgraph(method: str, framed: bool) -> float:
        flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
        five = (
            im.index_mapper(RADIO),
            im.phase_selector(RADIO, method),
            im.ofdm_modulator(RADIO),
            *([im.frame_builder(RADIO), im.frame_sync(RADIO)] if framed else []),
            im.ofdm_demodulator(RADIO),
            im.energy_detector(RADIO),
        )
        flowgraph.connect(blocks.vector_source_b(bits.tolist()), *five, sink)
        seconds = timed(flowgraph.run)
        assert np.array_equal(sink.data(), bits)
        return seconds

    rows = []
    for method in ("none", "heuristic", "p1", "flat"):
        direct = functools.partial(timed, functools.partial(directly, method))
        flowgraphs = [functools.partial(in_flowgraph, method, framed) for framed in (False, True)]
        best = best_of(dict(enumerate([direct, *flowgraphs])), 3)
        plain, bare, framed = (50_000 * RADIO.symbol_len / each / 1e6 for each in best.values())
        rows.append([method, plain, bare, bare / plain, framed, framed / bare])
    heading = [
        "method",
        "functions, MS/s",
        "flowgraph",
        "ratio",
        "with frames",
        "over the flowgraph",
    ]
    table("The five blocks", heading, rows)


_FIRST_SAMPLE = """
import time, pmt
from gnuradio import blocks, gr
before = time.perf_counter()
from gnuradio import ncofdmim as im
flowgraph, sink = gr.top_block(), blocks.null_sink(8)
transmitter = im.packet_tx(im.Config.radio(), "p1")
flowgraph.connect(transmitter, sink)
built = time.perf_counter()
flowgraph.start()
transmitter.post(pmt.intern("pdus"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(200, 1)))
while not sink.nitems_read(0):
    time.sleep(1e-4)
print(built - before, time.perf_counter() - built)
flowgraph.stop()
flowgraph.wait()
"""


def delay() -> None:
    arrivals: queue.Queue[float] = queue.Queue()
    flowgraph, transmitter, receiver = (
        gr.top_block(),
        im.packet_tx(RADIO, "p1"),
        im.packet_rx(RADIO),
    )
    flowgraph.connect(transmitter, receiver)
    flowgraph.msg_connect(
        receiver, PDUS, pdu_callback(lambda *_: arrivals.put(time.perf_counter())), PDUS
    )
    delays = []
    with contextlib.ExitStack() as stack:
        stack.callback(flowgraph.wait)
        stack.callback(flowgraph.stop)
        flowgraph.start()
        for message in map(make_pdu, payloads(300)):
            start = time.perf_counter()
            transmitter.post(PDUS, message)
            delays.append(arrivals.get(timeout=10) - start)
    starts = [
        subprocess.check_output([sys.executable, "-c", _FIRST_SAMPLE]).split() for _ in range(5)
    ]
    building, first = np.median(np.array(starts, float), axis=0).tolist()
    rows = [
        ["PDU in to PDU out, median", float(np.median(delays)) * 1e3],
        ["PDU in to PDU out, 99th percentile", float(np.quantile(delays, 0.99)) * 1e3],
        ["importing the module and building packet_tx", building * 1e3],
        ["start() to the first sample", first * 1e3],
    ]
    table("Delays with p1, without time on the air", ["what", "ms"], rows)
