"""The table "What it survives" of docs/link.md, as trials that any mode can be put through."""

from typing import NamedTuple

from support import interference
from support.channels import clock_error, drifting, echo, fading, gain_step
from support.interference import at
from support.trials import delivered, threshold_db

# Interferers meet every mode at this one peak SNR, which is 15 dB over the mean power of `normal`.
INTERFERED_SNR_DB = 17


class Impairment(NamedTuple):
    """One row.

    Attributes:
        words: its first cell in the manual.
        trials: the arguments of `delivered` for each case that those words name.
        percent: that arrive in each case, at least.
        margin_db: the SNR over each mode's threshold, or None for `INTERFERED_SNR_DB`.
        of_fast: the percentage for `fast`, where that is lower.
    """

    words: str
    trials: tuple[dict, ...]
    percent: int = 95
    margin_db: float | None = None
    of_fast: int | None = None

    def percent_for(self, mode):
        return self.of_fast if mode == "fast" and self.of_fast is not None else self.percent

    def shares(self, mode, count):
        snr_db = (
            INTERFERED_SNR_DB if self.margin_db is None else threshold_db(mode) + self.margin_db
        )
        return [
            delivered(
                mode, snr_db, count if trial.get("size", 0) < 1000 else count // 20 + 1, **trial
            )
            for trial in self.trials
        ]


def _interferers(level_db, *kinds):
    return tuple({"interferer": at(level_db, kind)} for kind in kinds)


IMPAIRMENTS = {
    "dc and neighbour": Impairment(
        "DC, or a neighbouring channel, 55 dB above the signal",
        _interferers(55, interference.dc, interference.neighbour),
    ),
    "tones": Impairment(
        "a tone in the band that is steady, drifts or carries FSK, 30 dB above",
        _interferers(30, interference.tone, interference.drifting_tone, interference.fsk),
    ),
    "keyed tones": Impairment(
        "a tone keyed at 1,200 baud, or three narrowband signals at once, 25 dB above",
        _interferers(25, interference.keyed_tone, interference.several),
        of_fast=85,
    ),
    "remote control": Impairment(
        "a remote control's on-off keying, with pulses of 0.1 to 0.6 ms, 15 dB above",
        _interferers(15, interference.remote_control),
        of_fast=65,
    ),
    "impulses": Impairment(
        "impulse noise for 1 % of the time, 50 dB above", _interferers(50, interference.clicks)
    ),
    "keyed noise": Impairment(
        "wideband noise for 0.6 ms in every 6 ms, 30 dB above",
        _interferers(30, interference.keyed_noise),
        percent=70,
        of_fast=0,
    ),
    "fading": Impairment(
        "six Rayleigh paths over 12 us, with a Doppler shift of 390 Hz (0.1 spacings)",
        ({"channel": fading(0.1)},),
        margin_db=14,
    ),
    "echo": Impairment(
        "an echo as strong as the signal, 8 or 24 us late",
        ({"channel": echo(8)}, {"channel": echo(24)}),
        margin_db=8,
        of_fast=90,
    ),
    "gain step": Impairment(
        "a step of 20 dB in the receiver's gain, up or down",
        ({"after": gain_step(20)},),
        margin_db=8,
        of_fast=90,
    ),
    "drift": Impairment(
        "a drift of 12 kHz (three spacings) within the burst",
        ({"channel": drifting(3)},),
        margin_db=4,
    ),
    "clock": Impairment(
        "a sample clock error of 300 ppm, on 200 and on 4,096 bytes",
        ({"channel": clock_error(300)}, {"channel": clock_error(300), "size": 4096}),
        margin_db=2,
    ),
    "level": Impairment(
        "a level anywhere from -120 to +120 dBFS",
        ({"after": lambda rng, samples: samples * 10 ** rng.uniform(-6, 6)},),
        margin_db=2,
    ),
}
