"""The warning of a guard band so narrow that it raises a burst's PAPR."""

import re
import warnings

import numpy as np
import pytest
import scipy.signal
from gnuradio import ncofdmim as im
from support.commands import ncofdmim, result_of
from support.configs import PAPER, RADIO
from support.paths import manual_rows
from support.signals import random_symbols

FULL = im.Config(4, 16, 3)
FULL_OPTION = ["--config", "clusters=4,cluster_size=16,active=3"]
OFF_CENTRE = im.Config(2, 16, 3, 128, carriers=np.arange(32, 64))


def warnings_of(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        action()
    return [str(each.message) for each in caught if each.category is UserWarning]


def burst_papr_db(config, method, rng):
    transmitter = im.Transmitter(config, method, mode="normal")
    bursts = [np.pad(transmitter.burst(rng.bytes(200)), 64) for _ in range(12)]
    peaks = [np.abs(scipy.signal.resample(each, 8 * each.size)).max() for each in bursts]
    return 20 * np.log10(np.mean(peaks) / np.mean([each[64:-64].std() for each in bursts]))


@pytest.mark.filterwarnings("ignore:fft_len")
@pytest.mark.parametrize("method", ["flat", "p1", "heuristic"])
def test_the_manuals_table_holds(method, rng):
    rows = manual_rows("config.md", "The guard band")
    measured = [burst_papr_db(im.Config(4, 16, 3, int(n)), method, rng) for n in rows["`fft_len`"]]
    assert measured == pytest.approx([float(cell) for cell in rows[f"`{method}`"]], abs=0.3)


@pytest.mark.filterwarnings("ignore:fft_len")
@pytest.mark.parametrize("method", ["flat", "p1"])
@pytest.mark.parametrize("config", [FULL, PAPER, im.Config(4, 16, 3, cp_len=0)], ids=repr)
def test_the_values_that_it_names_cure_the_papr(config, method, rng):
    (message,) = warnings_of(lambda: im.Transmitter(config, method))
    fft_len, cp_len = map(int, re.search(r"use fft_len=(\d+) and cp_len=(\d+)", message).groups())
    cured = im.Config(**config.to_dict() | {"fft_len": fft_len, "cp_len": cp_len})
    assert warnings_of(lambda: im.Transmitter(cured, method)) == []
    before, after = (burst_papr_db(each, method, rng) for each in (config, cured))
    assert after < min(before - 1, {"flat": 2.5, "p1": 4.7}[method])


@pytest.mark.parametrize(
    ("config", "method", "mode", "warns"),
    [
        *((FULL, method, None, True) for method in ("flat", "p1", "p2", "p4")),
        *((FULL, method, None, False) for method in ("none", "pts", "slm", "heuristic")),
        *((FULL, "flat", mode, mode not in ("robust", "far")) for mode in im.MODES),
        *((RADIO, "flat", mode, False) for mode in (None, *im.MODES)),
        (FULL, lambda config, symbols: symbols, None, False),
        (im.Config(4, 16, 3, 78), "flat", None, True),
        (im.Config(4, 16, 3, 80), "flat", None, False),
        (im.Config(4, 16, 3, 66), "p1", None, False),
        (OFF_CENTRE, "flat", None, True),
    ],
)
def test_it_warns_only_where_the_papr_suffers(config, method, mode, warns):
    assert len(warnings_of(lambda: im.Transmitter(config, method, mode=mode))) == warns


def test_the_largest_fft_needs_fewer_carriers():
    with pytest.warns(UserWarning, match="use fft_len=8192 and carriers within 4080"):
        im.Transmitter(im.Config(512, 16, 1), "flat")


def test_the_mode_of_one_packet_counts():
    transmitter = im.Transmitter(FULL, "flat", mode="far")
    with pytest.warns(UserWarning, match="use fft_len=128"):
        transmitter.burst(b"", mode="normal")


@pytest.mark.parametrize("block", ["packet_tx", "stream_tx"])
def test_blocks_warn_when_made_and_when_changed(block):
    make = getattr(im, block)
    for action in (
        lambda: make(FULL, "flat"),
        lambda: make(FULL, "none").set_method("flat"),
        lambda: make(FULL, "flat", mode="far").set_mode("normal"),
    ):
        with pytest.warns(UserWarning, match="use fft_len=128"):
            action()


def test_bare_symbols_get_no_warning():
    def shape():
        im.select_phases(FULL, random_symbols(FULL, 2), "flat")
        im.phase_selector(FULL, "flat")
        im.frame_builder(FULL)

    assert warnings_of(shape) == []


@pytest.mark.parametrize(
    "command",
    [
        "tx data --out air.cf32 --method flat --mode normal",
        "loopback data --out copy --method flat --mode normal",
        "per --method flat --mode fast,normal --snr 30 --doppler 0 --max-packets 2 --no-stock",
        "amplifier --methods none,flat --backoff 3 --max-packets 2",
    ],
)
def test_a_command_gives_one_plain_line(command, tmp_path):
    (tmp_path / "data").write_bytes(bytes(range(256)))
    process = ncofdmim(*command.split(), *FULL_OPTION, "--json", cwd=tmp_path)
    assert result_of(process)
    (line,) = (line for line in process.stderr.splitlines() if "wrote" not in line)
    assert line.startswith("ncofdmim: warning: fft_len=64") and "use fft_len=128" in line
