"""Mixed traffic, junk and overflows through packet_rx, checked packet by packet."""

import collections
import itertools
import multiprocessing
import resource
import sys
import threading
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import click
import numpy as np
import pmt
import scipy.signal
from callbacks import pdu_callback
from gnuradio import gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.support.base import WORK_DONE, Block
from gnuradio.ncofdmim.blocks.support.pdus import PDUS, RX_TIME, write_time
from gnuradio.ncofdmim.radio.running import run
from gnuradio.ncofdmim.study.channels import gaussian, shifted
from measure import RADIO, table

_RATE = 1e6
_SILENCE = 1 << 20
_POOL, _LONGEST_BURST = 140, 400_000
_OFFSET_ERROR = 8  # link samples: MFSK shows its start less sharply
_LONGEST_WAIT = 1 << 26  # samples after which a packet is missing


class Setup(NamedTuple):
    """`ratio` is of the samples' rate to the link's, and `shift` in cycles per sample."""

    antennas: int
    ratio: Fraction
    shift: float


class Awaited(NamedTuple):
    position: int
    time: float
    payload: bytes
    mode: str | None
    is_whole: bool
    is_tagged: bool  # with a new time, on its first sample


def burst_pool(rng: np.random.Generator, setup: Setup) -> Iterator[tuple[bytes, str | None, Any]]:
    """Payloads, their modes, and their noisy bursts (antennas, n). Making each anew is too slow."""
    framings = [{"coding": c} for c in ("1/2", "3/4", "none")] + [{"mode": m} for m in im.MODES]
    for framing in itertools.islice(itertools.cycle(framings), _POOL):
        transmitter = im.Transmitter(RADIO, str(rng.choice(["none", "p1", "flat"])), **framing)
        while (
            burst := transmitter.burst(payload := rng.bytes(int(4097 ** rng.random()) - 1))
        ).size > _LONGEST_BURST:
            pass
        burst = shifted(burst, rng.uniform(-16, 16) / RADIO.fft_len)
        burst = shifted(
            scipy.signal.resample_poly(burst, *setup.ratio.as_integer_ratio()), setup.shift
        )
        noise = gaussian(rng, (setup.antennas, burst.size)) * (
            burst.std() * 10 ** -rng.uniform(0.7, 2)
        )
        yield payload, framing.get("mode"), (burst + noise).astype(np.complex64)


class Air(Block):
    """Makes the traffic, and remembers each burst until it has been delivered."""

    def __init__(self, setup: Setup, samples: int, silence: int, seed: int) -> None:
        super().__init__(None, [np.complex64] * setup.antennas)
        self._enlarge_output(1 << 20)
        self._setup, self._rng = setup, np.random.default_rng(seed)
        self._rate = _RATE * float(setup.ratio)
        self._pool = list(burst_pool(self._rng, setup))
        self._noise = gaussian(self._rng, (setup.antennas, 1 << 21))
        self._segments = self._schedule(samples, silence)
        self._pending = self._noise[:, :0]
        self._awaited: list[Awaited] = []
        self._lock = threading.Lock()
        self._position = self._tagged_at = self._lost = self.zeros = self.largest_offset = 0
        self.counts: collections.Counter[str] = collections.Counter()
        self.megabytes: list[float] = []

    def _schedule(self, samples: int, silence: int) -> Iterator[Any]:
        self._tag_time()
        for tenth in range(1, 11):
            if tenth == 5:
                yield from (self._zeros(_SILENCE) for _ in range(silence // _SILENCE))
            while self._position - self.zeros < samples * tenth / 10:
                yield from self._junk() if self._rng.random() < 0.2 else self._burst()
            self.megabytes.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
        yield self._zeros(1000)

    def _tag_time(self) -> None:
        time = write_time((0, (self._position + self._lost) / self._rate))
        self.add_item_tag(0, self._position, RX_TIME, time)
        self._tagged_at = self._position

    def _zeros(self, size: int) -> Any:
        self.zeros += size
        return np.zeros((1, size), np.complex64)

    def _junk(self) -> Iterator[Any]:
        rng, size = self._rng, int(self._rng.integers(1, 50_000))
        match rng.integers(4):
            case 0:
                yield self._noise[:, rng.integers(self._noise.shape[1] - size) :][:, :size]
            case 1:
                yield self._zeros(size)
            case 2:
                yield shifted(np.ones(size, np.complex64), rng.random())[None]
            case _:
                yield np.full((1, size), rng.choice([np.nan, np.inf, 1e30, 1]), np.complex64)

    def _burst(self) -> Iterator[Any]:
        rng = self._rng
        payload, mode, burst = self._pool[rng.integers(_POOL)]
        burst = burst * (10 ** rng.uniform(-4, 4, (len(burst), 1))).astype(np.float32)
        time, is_whole = (self._position + self._lost) / self._rate, rng.random() > 0.05
        with self._lock:
            self._awaited = [
                a for a in self._awaited if a.position > self._position - _LONGEST_WAIT
            ]
            is_tagged = self._tagged_at == self._position
            self._awaited.append(Awaited(self._position, time, payload, mode, is_whole, is_tagged))
        if is_whole:
            self.counts["sent"] += 1
            yield burst
        else:
            kept = int(rng.integers(1, burst.shape[1] // 2))
            yield burst[:, :kept]
            self._lost += burst.shape[1] - kept
            self.counts["overflows"] += 1
            self._tag_time()

    def _work(self, inputs: list[Any], outputs: list[Any]) -> int:
        written, room = 0, min(map(len, outputs))
        while written < room:
            if not self._pending.size:
                if (segment := next(self._segments, None)) is None:
                    return written or WORK_DONE
                self._pending = np.broadcast_to(segment, (len(outputs), segment.shape[1]))
                self._position += segment.shape[1]
            part, self._pending = np.split(self._pending, [room - written], axis=1)
            for output, samples in zip(outputs, part, strict=True):
                output[written : written + samples.size] = samples
            written += part.shape[1]
        return written

    def check(self, metadata: Any, payload: bytes) -> None:
        fields, reach = pmt.to_python(metadata), _OFFSET_ERROR * float(self._setup.ratio)
        offset = fields["offset"]
        with self._lock:
            near = (a for a in self._awaited if abs(a.position - offset) <= reach)
            sent = min(
                near, key=lambda a: (a.payload != payload, abs(a.position - offset)), default=None
            )
            if sent:
                self._awaited.remove(sent)
        if not sent or (sent.payload, sent.mode) != (payload, fields.get("mode")):
            self.counts["wrong"] += 1
        elif sent.is_whole:
            # An offset that is a little early then lies before the overflow, and has its time.
            is_before_tag = sent.is_tagged and offset < sent.position
            error = sum(fields["rx_time"]) - sent.time - (offset - sent.position) / self._rate
            self.counts["right" if abs(error) < 1e-7 or is_before_tag else "wrong"] += 1
            self.largest_offset = offset


def soak(title: str, setup: Setup, samples: int, silence: int, seed: int) -> bool:
    warnings.simplefilter("error", RuntimeWarning)  # An overflow then ends the run.
    flowgraph, air = gr.top_block(), Air(setup, samples, silence, seed)
    rate, collector = _RATE * float(setup.ratio), pdu_callback(air.check)
    receiver = im.packet_rx(
        RADIO, rate, antennas=setup.antennas, link_rate=_RATE, freq_offset=setup.shift * rate
    )
    for port in range(setup.antennas):
        flowgraph.connect((air, port), (receiver, port))
    flowgraph.msg_connect(receiver, PDUS, collector, PDUS)
    run(flowgraph, air, receiver, collector, tick=lambda: None)
    collector.drain()

    counts, stats, megabytes = air.counts, receiver.stats(), air.megabytes
    sounding = stats["samples"] - air.zeros
    checks = [
        ["samples that are not zeros, at each antenna", f"{sounding:,}", sounding >= samples],
        [
            "packets with the right bytes, mode, offset and time",
            f"{counts['right']:,} of {counts['sent']:,}",
            counts["right"] == counts["sent"],
        ],
        ["wrong or repeated packets", counts["wrong"], not counts["wrong"]],
        [
            "overflows counted",
            f"{stats['overflows']} of {counts['overflows']}",
            stats["overflows"] == counts["overflows"],
        ],
        ["largest offset", f"{air.largest_offset:,}", air.largest_offset > silence],
        [
            "peak MB after 20 % and at the end",
            f"{megabytes[1]:.0f}, {megabytes[-1]:.0f}",
            megabytes[-1] < 1.15 * megabytes[1],
        ],
    ]
    table(title, ["what", "result", "passed"], checks)
    return all(passed for *_, passed in checks)


@click.command()
@click.option("--samples", default=1e10, show_default=True, help="Of traffic and junk, in all.")
@click.option("--silence", default=2.0**32, show_default=True, help="Zeros in the middle.")
@click.option("--seed", default=0)
def main(samples: float, silence: float, seed: int) -> None:
    """Exits 1 on a wrong, repeated or missing packet, or if memory grows."""
    legs = [
        ("One antenna", Setup(1, Fraction(1), 0), int(0.6 * samples), int(silence), seed),
        (
            "Two, at 2.4 times the rate and tuned aside",
            Setup(2, Fraction(12, 5), 0.125),
            int(0.4 * samples),
            0,
            seed,
        ),
    ]
    # A process each, so that each has its own peak of memory.
    with multiprocessing.get_context("spawn").Pool(len(legs)) as pool:
        sys.exit(not all(pool.starmap(soak, legs)))


if __name__ == "__main__":
    main()
