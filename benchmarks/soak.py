"""Mixed traffic, junk and overflows through packet_rx, checked packet by packet."""

import collections
import resource
import sys
from collections.abc import Iterator
from typing import Any

import click
import numpy as np
import pmt
from gnuradio import gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.support.base import WORK_DONE, Block
from gnuradio.ncofdmim.blocks.support.pdus import PDUS, RX_TIME, read_time, write_time
from gnuradio.ncofdmim.radio.callbacks import pdu_callback
from gnuradio.ncofdmim.radio.running import run
from gnuradio.ncofdmim.study.channels import gaussian, shifted
from measure import RADIO, table

_RATE = 1e6
_SILENCE = np.zeros(1 << 20, np.complex64)


class Air(Block):
    """Makes the traffic, and remembers each whole burst until it has been delivered."""

    def __init__(self, samples: int, silence: int, seed: int) -> None:
        super().__init__(None, [np.complex64])
        self._enlarge_output(1 << 18)
        self._rng = np.random.default_rng(seed)
        self._noise = gaussian(self._rng, (1 << 21,))
        self._segments = self._schedule(samples, silence)
        self._pending = _SILENCE[:0]
        self._awaited: collections.deque[tuple[int, float, bytes]] = collections.deque()
        self._position = self._lost = 0
        self.counts: collections.Counter[str] = collections.Counter()
        self.largest_offset = 0
        self.megabytes: list[float] = []

    def _schedule(self, samples: int, silence: int) -> Iterator[Any]:
        self._tag_time()
        for tenth in range(10):
            if tenth == 5:
                yield from [_SILENCE] * (silence // _SILENCE.size)
            stop = self._position + samples // 10
            while self._position < stop:
                yield from self._junk() if self._rng.random() < 0.2 else self._burst()
            self.megabytes.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)

    def _tag_time(self) -> None:
        time = write_time((0, (self._position + self._lost) / _RATE))
        self.add_item_tag(0, self._position, RX_TIME, time)

    def _some_noise(self, size: int) -> Any:
        return self._noise[self._rng.integers(self._noise.size - size) :][:size]

    def _junk(self) -> Iterator[Any]:
        size = int(self._rng.integers(1, 50_000))
        junk = [
            self._some_noise(size),
            _SILENCE[:size],
            shifted(np.ones(size, np.complex64), self._rng.random()),
            np.full(size, self._rng.choice([np.nan, np.inf, 1e30, 1]), np.complex64),
        ]
        yield junk[self._rng.integers(len(junk))]

    def _burst(self) -> Iterator[Any]:
        rng = self._rng
        payload = rng.bytes(int(4097 ** rng.random()) - 1)
        coding, method = rng.choice(["1/2", "3/4", "none"]), rng.choice(["none", "heuristic", "p1"])
        burst = im.Transmitter(RADIO, str(method), coding=str(coding)).burst(payload)
        burst = shifted(burst, rng.uniform(-16, 16) / RADIO.fft_len)
        burst += self._some_noise(burst.size) * (burst.std() * 10 ** -rng.uniform(0.6, 2))
        burst *= 10 ** rng.uniform(-4, 4)
        if rng.random() < 0.05:
            kept = int(rng.integers(1, burst.size // 2))
            yield burst[:kept]
            self._lost += burst.size - kept
            self.counts["overflows"] += 1
            self._tag_time()
        else:
            self.counts["sent"] += 1
            self._awaited.append((self._position, (self._position + self._lost) / _RATE, payload))
            yield burst

    def _work(self, inputs: list[Any], outputs: list[Any]) -> int:
        if not self._pending.size:
            if (segment := next(self._segments, None)) is None:
                return WORK_DONE
            self._pending = segment
            self._position += segment.size
        count = min(self._pending.size, len(outputs[0]))
        outputs[0][:count], self._pending = self._pending[:count], self._pending[count:]
        return count

    def check(self, metadata: Any, payload: bytes) -> None:
        offset = pmt.to_uint64(pmt.dict_ref(metadata, pmt.intern("offset"), pmt.PMT_NIL))
        time = sum(read_time(pmt.dict_ref(metadata, RX_TIME, pmt.PMT_NIL)))
        while self._awaited and self._awaited[0][0] < offset:
            self._awaited.popleft()
        if self._awaited and self._awaited[0][::2] == (offset, payload):
            self.counts["right" if abs(self._awaited.popleft()[1] - time) < 1e-7 else "wrong"] += 1
            self.largest_offset = offset
        else:
            self.counts["wrong"] += 1


@click.command()
@click.option("--samples", default=1e9, show_default=True, help="Of traffic and junk.")
@click.option("--silence", default=2.0**32, show_default=True, help="Zeros in the middle.")
@click.option("--seed", default=0)
def main(samples: float, silence: float, seed: int) -> None:
    """Exits 1 on a wrong, repeated or missing packet, or if memory grows."""
    flowgraph, air = gr.top_block(), Air(int(samples), int(silence), seed)
    receiver, collector = im.packet_rx(RADIO, _RATE), pdu_callback(air.check)
    flowgraph.connect(air, receiver)
    flowgraph.msg_connect(receiver, PDUS, collector, PDUS)
    run(flowgraph, air, receiver, collector, tick=lambda: None)

    counts, stats, megabytes = air.counts, receiver.stats(), air.megabytes
    checks = [
        ["samples", f"{stats['samples']:,}", stats["samples"] >= samples],
        [
            "packets with the right bytes, offset and time",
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
    table("Soak", ["what", "result", "passed"], checks)
    sys.exit(not all(passed for *_, passed in checks))


if __name__ == "__main__":
    main()
