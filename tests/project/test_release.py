"""What was written against a release keeps working. support/surface.py records a new one."""

import dataclasses
import json

import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.phases.options import Options
from support import surface
from support.commands import ncofdmim, result_of
from support.isolation import compile_flowgraphs, scenario
from support.paths import ROOT

FIRST = ROOT / "tests/data/release-1.0.0"


@pytest.fixture(params=sorted(ROOT.glob("tests/data/release-*")), ids=lambda path: path.name)
def released(request):
    return json.loads((request.param / "surface.json").read_text())


def test_names_keep_their_arguments_in_order_and_their_defaults(released):
    today = surface.python_names()
    for name, old in released["python"].items():
        new = today[name]
        if old is None:
            continue
        by_position = [argument for argument in old if argument[1] == "POSITIONAL_OR_KEYWORD"]
        assert new[: len(by_position)] == by_position, name
        assert all(argument in new for argument in old), name
        assert all(default is not None for *_, default in (a for a in new if a not in old)), name


def test_selectors_keep_their_names_and_options(released):
    assert im.METHODS == ("none", "pts", "slm", "heuristic", "p1", "p2", "p4")
    assert dataclasses.asdict(Options()).items() >= released["options"].items()


def test_commands_keep_their_flags(released):
    today = surface.commands()
    for command, flags in released["commands"].items():
        for flag, new in today[command].items():
            assert not new["required"] or flags[flag]["required"], (command, flag)
        for flag, old in flags.items():
            new = today[command][flag]
            if flag == "--methods":  # A study may compare more, after those that were released.
                assert f"{new['default']},".startswith(f"{old['default']},"), command
            else:
                assert new["default"] == old["default"], (command, flag)
            assert set(new["choices"]) >= set(old["choices"]), (command, flag)


def test_blocks_keep_their_ids_parameters_and_ports(released):
    today = surface.grc_blocks()
    for block, old in released["grc"].items():
        new = today[block]
        for parameter, options in old["parameters"].items():
            assert set(new["parameters"][parameter]) >= set(options), (block, parameter)
        for side in ("inputs", "outputs"):
            assert new[side][: len(old[side])] == old[side], block


@pytest.mark.long
def test_a_released_flowgraph_of_the_five_blocks_runs(tmp_path):
    compile_flowgraphs(tmp_path, FIRST / "loopback.grc")
    usual, noisy = scenario(tmp_path, "bit_errors", "loopback", -8, radio=False)
    assert usual < 1 < 20 < noisy


def test_a_released_packet_flowgraph_runs(tmp_path):
    compile_flowgraphs(tmp_path, FIRST / "packet_loopback.grc")
    stats = scenario(tmp_path, "probed_packets", "packet_loopback", radio=False)
    assert stats["failed"] <= 1
    assert stats["cfo"] == pytest.approx(3, abs=0.2)


@pytest.mark.long
def test_a_released_flowgraph_with_a_mode_and_the_monitor_runs(tmp_path):
    compile_flowgraphs(tmp_path, ROOT / "tests/data/release-1.1.0/hello.grc")
    assert scenario(tmp_path, "hello", "hello", radio=False)[0] == "Hello, world"


@pytest.mark.long
def test_a_released_flowgraph_of_the_audio_blocks_runs(tmp_path):
    compile_flowgraphs(tmp_path, ROOT / "tests/data/release-1.2.0/hf_loopback.grc")
    assert scenario(tmp_path, "first_payload", "hf_loopback", radio=False) == "CQ CQ de N0CALL"


@pytest.mark.parametrize(("version", "name"), [("1.0.0", "file.sigmf-meta"), ("1.2.0", "file.wav")])
def test_a_released_recording_needs_no_options(version, name, tmp_path):
    recording = ROOT / f"tests/data/release-{version}" / name
    result_of(ncofdmim("rx", recording, "--out", tmp_path / "copy", "--json"))
    assert (tmp_path / "copy").read_text() == f"Stored with release {version}.\n"
