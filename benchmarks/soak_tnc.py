"""One TNC for an hour of simulated air time, through the real modem and real clients' sockets."""

import contextlib
import sys
from pathlib import Path

import click
import numpy as np
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.link.audio import AudioFrontEnd, audio_of
from gnuradio.ncofdmim.monitor.receiver import MonitoredReceiver
from gnuradio.ncofdmim.radio.services.kiss import Command, encode
from measure import table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.tnc_bench import BAND, TncBench

_AUDIO_RATE, _STEP_SECONDS = 8000, 0.08
_STEP = round(_STEP_SECONDS * _AUDIO_RATE)
_FRAME_SECONDS = 20  # between two frames of the client, and of the other station, on average
_MODES = ("fast", "mobile", "normal", "robust")
_ALLOWED_GROWTH_MB = 3


def _megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) / 256


class Air:
    """The audio that is still to come. The other station waits for silence."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._transmitter = rng, im.Transmitter(BAND.config, "flat", peak=0.25)
        self.ahead = np.zeros(0, np.float32)

    def add(self, payload: bytes, mode: str) -> None:
        pieces = audio_of(np.pad(self._transmitter.burst(payload, mode), 64), BAND, _AUDIO_RATE)
        self.ahead = np.concatenate([self.ahead, *pieces])

    def step(self) -> np.ndarray:
        audio = 0.01 * self._rng.standard_normal(_STEP, np.float32)
        now, self.ahead = self.ahead[:_STEP], self.ahead[_STEP:]
        audio[: now.size] += now
        return audio


@click.command()
@click.option("--seconds", default=3600.0, help="Of air time.")
@click.option("--seed", default=0)
def main(seconds: float, seed: int) -> None:
    """Exits 1 on a frame that is lost, repeated or not acknowledged, or if memory grows."""
    rng = np.random.default_rng(seed)
    air, front_end = Air(rng), AudioFrontEnd(BAND, _AUDIO_RATE)
    receiver = MonitoredReceiver(BAND.config, sample_rate=BAND.link_rate)
    keying, due, surplus, offered, megabytes = [], set(), 0, 0, []
    with contextlib.closing(TncBench()) as bench:
        receiver.report_to(bench.carrier.hear)
        client, rogue = bench.connect(), bench.connect()  # which sends junk, and never reads
        for step in range(round((seconds + 120) / _STEP_SECONDS)):
            bench.now = step * _STEP_SECONDS
            chance = _STEP_SECONDS / _FRAME_SECONDS * (bench.now < seconds)
            if rng.random() < chance:
                tag, offered = offered.to_bytes(2, "big"), offered + 1
                client.send(encode(Command.ACKMODE, tag + rng.bytes(rng.integers(1, 200))))
                due.add(bytes([Command.ACKMODE]) + tag)
            if rng.random() < chance and not (air.ahead.size or keying):
                air.add(payload := rng.bytes(rng.integers(4, 60)), str(rng.choice(_MODES)))
                due.add(bytes([Command.DATA]) + payload)
            rogue.send(b"\xc0\x77" + rng.bytes(50).replace(b"\xc0", b""))
            for packet in receiver.push(front_end.push(air.step())):
                bench.hear(packet.payload)
            if keying and not air.ahead.size:
                bench.end_keying()
                keying = []
            bench.tnc.serve()
            for frame in bench.leaving[len(keying) :]:
                air.add(frame.payload, frame.mode)
            keying = list(bench.leaving)
            for frame in client.frames():
                surplus += frame not in due
                due.discard(frame)
            if step % 1000 == 0:
                megabytes.append(_megabytes())
    growth = max(megabytes[len(megabytes) // 2 :]) - max(megabytes[: len(megabytes) // 2])
    rows = [
        ["frames sent, and heard", "{sent}, {heard}".format(**bench.tnc.stats())],
        ["missing, and surplus", f"{len(due)}, {surplus}"],
        ["memory's growth in the second half", f"{growth:.1f} MB"],
    ]
    table("One TNC", ["what", "result"], rows)
    sys.exit(bool(due or surplus or growth > _ALLOWED_GROWTH_MB))


if __name__ == "__main__":
    main()
