"""What the studies' commands show on a terminal."""

import csv
import importlib

import click
import pytest
from click.testing import CliRunner
from gnuradio.ncofdmim import study
from gnuradio.ncofdmim.cli.support.table import table_lines
from gnuradio.ncofdmim.cli.support.types import WholeNumber
from gnuradio.ncofdmim.study.statistics import Estimate
from support.configs import SMALL

SNR_KINDS = {
    "ccdf": "",
    "ber": "an active tone's",
    "per": "peak SNR",
    "amplifier": "saturated power",
    "tradeoff": "mean SNR",
    "paper": "an active tone's",
}


def command(name):
    return importlib.import_module(f"gnuradio.ncofdmim.cli.{name}").command


@pytest.fixture
def run(tmp_path, monkeypatch):
    """In this process, on 80 columns, and without the plots, which take most of the time."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(study.Result, "figures", lambda self: {})

    def run(line):
        name, *arguments = line.split()
        return CliRunner().invoke(command(name), [*arguments, "--workers", "1"])

    return run


@pytest.mark.parametrize("name", SNR_KINDS)
def test_help_is_whole_and_says_which_snr(name):
    text = command(name).help.strip()
    assert len(text.splitlines()[0]) <= 62
    assert SNR_KINDS[name] in " ".join(text.split())
    assert all(option.help and option.help[0] != "[" for option in command(name).params)


@pytest.mark.parametrize(
    ("line", "word", "column"),
    [
        ("ccdf --symbols 1e2", "flat", "papr_db"),
        ("amplifier --backoff 6 --max-packets 2.0", "flat", "saturated_snr_db"),
        ("ber --snr 5 --antennas 1.0 --max-symbols 10", "rayleigh", "snr_of"),
        ("per --snr 9 --doppler 0 --max-packets 1 --mode fast --no-stock", "fast", "peak_snr_db"),
    ],
)
def test_output_fits_80_columns_and_says_which_snr(run, tmp_path, line, word, column):
    name, result = line.split()[0], run(line)
    assert result.exit_code == 0, result.output
    assert max(map(len, result.output.splitlines())) <= 80
    assert f"\n{word} " in result.output
    assert SNR_KINDS[name] in " ".join(result.output.split())
    with (tmp_path / f"results/{name}.csv").open() as stream:
        assert column in next(csv.reader(stream))


@pytest.mark.parametrize(
    ("function", "settings"),
    [(study.ccdf, {"symbols": 100}), (study.amplifier, {"backoffs_db": [6], "max_packets": 2})],
)
def test_a_further_method_leaves_the_others_results_alone(function, settings):
    fewer, more = (
        function(SMALL, methods, **settings, sweep=study.Sweep(workers=1)).tables[function.__name__]
        for methods in (["slm"], ["slm", "flat"])
    )
    assert more[: len(fewer)] == fewer != more


def test_a_wide_table_is_split_between_columns_and_repeats_its_labels():
    rows = [
        {"method": "flat", "grid": grid, **Estimate(2.5, 2.25, 2.75).columns("papr_db"), "n": None}
        for grid in (4, 16)
    ]
    assert len(table_lines(rows, 36)) == 3
    assert table_lines(rows, 35) == [
        "method  grid  papr_db",
        "flat    4     2.50 (2.25 to 2.75)",
        "flat    16    2.50 (2.25 to 2.75)",
        "",
        "method  grid  n",
        "flat    4     -",
        "flat    16    -",
    ]


def test_no_folder_is_named_dash(run, tmp_path):
    result = run("ccdf --out -")
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert "--json" in result.output


def test_whole_numbers_however_written():
    texts = ["40", "40.0", "4e1", " +40", "4_0"]
    assert [repr(WholeNumber(1).convert(text, None, None)) for text in texts] == 5 * ["40"]
    for text in ("4.5", "nan", "1e999", "four", "0.0"):
        with pytest.raises(click.BadParameter):
            WholeNumber(1).convert(text, None, None)
