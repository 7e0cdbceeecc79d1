"""`per` in a band: its path against theory, its search, its peer and its options."""

import csv
import ctypes.util
import dataclasses
import math

import numpy as np
import pytest
from click.testing import CliRunner
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim import study
from gnuradio.ncofdmim.cli.per import command
from gnuradio.ncofdmim.study import codec2
from gnuradio.ncofdmim.study.audio_path import count_lost, heard, transmission
from gnuradio.ncofdmim.study.band_errors import band_per
from gnuradio.ncofdmim.study.thresholds import Curve, measure

NEEDS_CODEC2 = pytest.mark.skipif(not ctypes.util.find_library("codec2"), reason="no libcodec2")


@dataclasses.dataclass(frozen=True)
class Tones:
    """Equal tones for a second, which rise and fall smoothly."""

    frequencies: tuple
    name, size, audio_rate = "tones", 10, 8000

    def send(self, payload):
        times = np.arange(8000) / 8000
        envelope = np.sin(np.pi / 2 * np.minimum(np.minimum(times, 1 - times) * 50, 1)) ** 2
        return 7 * envelope * np.cos(2 * np.pi * np.outer(self.frequencies, times)).sum(axis=0)


def test_two_tones_have_a_papr_of_3_db_and_their_own_width():
    sent = transmission(Tones((1000, 1700)), False)
    assert sent.papr_db == pytest.approx(3.1, abs=0.05)
    assert sent.bandwidth == pytest.approx(700, abs=20)
    assert sent.bit_rate == 80


def test_the_peak_is_measured_after_the_filter():
    assert transmission(Tones((1500, 3800)), True).papr_db < 0.2


def test_the_snr_is_the_peak_envelope_power_over_the_noise_in_3_khz(rng):
    burst = transmission(Tones((1500,)), False).bursts[0]
    tone = np.sort(np.abs(heard(rng, burst, 8000, None, 200)))[-1] ** 2 / 2
    density = heard(rng, 0 * burst, 8000, None, 10).var() / 4000
    assert 10 * np.log10(tone / (3000 * density)) == pytest.approx(10, abs=0.15)


@pytest.mark.parametrize(
    ("share_lost", "expected"),
    [
        (lambda snr: min(0.1 * math.exp(-17.4 - snr), 1), pytest.approx(-17.4, abs=0.1)),
        (lambda snr: float(snr < 6.5), pytest.approx(6.5, abs=0.5)),
        (lambda snr: 1 if snr < 0 else 0.2, None),
        (lambda snr: 1, None),
    ],
)
def test_the_search_finds_the_threshold_or_ends(share_lost, expected):
    def losses(snr, rng, count):
        return int(np.floor(share_lost(snr) * count + rng.random()))

    curve = Curve("curve", losses)
    assert measure([curve], None, study.Sweep(workers=1), most=2000, errors=10**6)
    assert curve.threshold_db == expected


@NEEDS_CODEC2
def test_codec2_carries_its_documented_packets(rng):
    modems = codec2.installed_modems()
    assert [(each.name, each.size) for each in modems[:2]] == [("datac1", 510), ("datac3", 126)]
    assert count_lost(modems[1], None, False, 10, rng, 1) == 0


@pytest.mark.long
@NEEDS_CODEC2
def test_datac1_does_as_its_authors_found_on_hf_poor(rng):
    """They give 92 of 100 at a mean SNR of 5 dB."""
    datac1 = codec2.installed_modems()[0]
    snr_db = 5 + transmission(datac1, False).papr_db
    assert 2 <= count_lost(datac1, "hf-poor", False, snr_db, rng, 100) <= 20


def test_the_plot_names_each_link_and_its_width():
    result = band_per(
        "hf",
        modes=["mobile"],
        packet_size=4,
        snrs_db=[-9, 20],
        max_packets=2,
        sweep=study.Sweep(0, 1),
    )
    legend = result.figures()["band_per"].axes[1].get_legend()
    (row,) = result.summary
    assert [text.get_text() for text in legend.texts] == [f"mobile, 4 B, {row['width_hz']:,.0f} Hz"]
    assert row["width_hz"] == pytest.approx(im.BANDS["hf"].width, rel=0.03)


@pytest.mark.parametrize(("snr_db", "share"), [(-20, 0), (20, 1)])
def test_at_one_snr_the_summary_gives_the_share_that_arrived(snr_db, share):
    few = {"packet_size": 4, "max_packets": 2, "sweep": study.Sweep(0, 1)}
    result = band_per("hf", modes=["mobile"], snrs_db=[snr_db], **few)
    (row,) = result.summary
    assert (row["delivered"], row["filtered"]) == (share, share) and "snr_db_for_90" not in row
    assert "band_per" in result.figures()


@pytest.fixture
def per(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(study.Result, "figures", lambda self: {})
    return lambda line: CliRunner().invoke(command, [*line.split(), "--workers", "1"])


@pytest.mark.parametrize("where", ["--band hf500", "--fading hf-good"])
def test_it_runs_without_libcodec2_and_says_so(where, per, tmp_path, monkeypatch):
    def missing():
        raise OSError("libcodec2 is not installed")

    monkeypatch.setattr(codec2, "_library", missing)
    result = per(f"{where} --mode normal --packet-size 4 --snr 40 --max-packets 1")
    assert result.exit_code == 0
    assert "running without codec2: libcodec2 is not installed" in result.output
    with (tmp_path / "results/band_per.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert [(row["rig_filter"], row["events"]) for row in rows] == [("False", "0"), ("True", "0")]
    assert float(rows[0]["papr_db"]) < 3.5  # which only `flat` reaches


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("--band hf --config paper", "--config"),
        ("--band hf --doppler 0.1", "--doppler"),
        ("--fading hf-poor --codings 1/2", "--codings"),
        ("--band hf --no-stock", "--stock"),
        ("--band room --fading hf-poor", "--fading"),
        ("--no-codec2", "--codec2"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(line, flag, per):
    result = per(line)
    assert result.exit_code == 2
    assert result.output.splitlines()[-1].startswith(f"Error: {flag} ")
