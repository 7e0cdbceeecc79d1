"""Compiles every example with grcc and runs it, changing device arguments only."""

import json

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from isolation import bursts_in, compile_flowgraph, device, isolated, scenario
from support import RADIO, ROOT, ncofdmim

CHECKS = {}


def example(check):
    CHECKS[check.__name__] = check
    return check


def packets(folder, name, radio=True, **parameters):
    return scenario(folder, "packets", name, json.dumps(parameters), radio=radio)


def write_air(folder):
    np.concatenate([im.Transmitter(RADIO).burst(bytes([n])) for n in range(12)]).tofile(
        folder / "air"
    )


@example
def loopback(folder):
    usual, noisy = scenario(folder, "bit_errors", "loopback", radio=False)
    assert usual < 1 < 20 < noisy


@example
def gr_fec(folder):
    usual, noisy = scenario(folder, "bit_errors", "gr_fec", radio=False)
    assert usual < 1 < 20 < noisy


@example
def custom_selector(folder):
    ours, yours = scenario(folder, "median_papr", "custom_selector", radio=False)
    assert ours < 4 < yours < 8


@example
def packet_loopback(folder):
    stats = packets(folder, "packet_loopback", radio=False)["rx"]
    assert stats["failed"] <= 1
    assert stats["cfo"] == pytest.approx(3, abs=0.2)


@example
def amplifier(folder):
    shaped, plain = scenario(folder, "leakage", "amplifier", radio=False)
    assert shaped < -40 < plain


@example
def udp_bridge(folder):
    result = scenario(folder, "datagrams", "udp_bridge", radio=False)
    assert result == {"sizes": [1, 4096], "rejected": 1}


@example
def usrp_tx(folder):
    assert packets(folder, "usrp_tx", device=device(log="log", underrun=1))["tx"]["underruns"] == 1
    assert set(bursts_in(folder / "log")) == {(15336, -1)}


@example
def usrp_rx(folder):
    write_air(folder)
    assert packets(folder, "usrp_rx", device=device(play="air"))["rx"]["failed"] == 0


@example
def usrp_loopback(folder):
    stats = packets(folder, "usrp_loopback", device=device(overflow_at=3 * 15336 + 5000))["rx"]
    assert (stats["failed"], stats["overflows"]) == (1, 1)


@example
def soapy_rx(folder):
    write_air(folder)
    assert packets(folder, "soapy_rx", driver="virtual", device="play=air")["rx"]["failed"] == 0


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.grc")), ids=lambda p: p.stem)
def test_compiles_without_a_warning_and_works(path, tmp_path):
    compile_flowgraph(path, tmp_path)
    CHECKS[path.stem](tmp_path)


def test_companion_opens_a_copy_with_the_blocks_in_reach(tmp_path):
    stand_in = tmp_path / "gnuradio-companion"
    stand_in.write_text('#!/bin/sh\necho "$1"; cd "$GRC_BLOCKS_PATH" && echo *\n')
    stand_in.chmod(0o755)
    options = isolated(tmp_path, radio=False)
    environment = options["env"] | {"PATH": str(tmp_path), "GRC_BLOCKS_PATH": ""}
    opened, listing = ncofdmim(
        "companion", "usrp_rx", env=environment, cwd=tmp_path
    ).stdout.splitlines()
    assert opened == str(tmp_path / "usrp_rx.grc")
    assert (tmp_path / "usrp_rx.grc").read_text() == (ROOT / "examples/usrp_rx.grc").read_text()
    assert "ncofdmim_packet_rx.block.yml" in listing
    assert ncofdmim("companion", "--list").stdout.split() == sorted(CHECKS)
