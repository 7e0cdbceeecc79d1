"""Compiles every example with grcc and runs it, changing device arguments only."""

import json
import os
import shutil

import numpy as np
import pytest
import scipy.signal
import yaml
from gnuradio import blocks, channels, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.channels import shifted
from support.commands import ncofdmim
from support.configs import RADIO
from support.isolation import bursts_in, compile_flowgraphs, device, isolated, scenario
from support.paths import ROOT
from support.signals import random_bits
from support.station import shack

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
def hello(folder):
    assert scenario(folder, "hello", "hello", radio=False) == ["Hello, world", "<i>Grüße</i>"]


@example
def hf_loopback(folder):
    assert scenario(folder, "first_payload", "hf_loopback", radio=False) == "CQ CQ de N0CALL"


@example
def audio_link(folder):
    with shack(folder) as station:
        shown = scenario(folder, "first_payload", "audio_link", options=station.options)
    assert shown == "Hello, world"


@example
def shared_channel(folder):
    with shack(folder) as station:
        assert scenario(folder, "own_echo", "shared_channel", options=station.options) == ""


@example
def hf_station(folder):
    with shack(folder) as station:
        station.start_rigctld()
        ptt = station.watch_ptt()
        assert scenario(folder, "keyed_beacon", "hf_station", options=station.options) == ""
    assert [is_keyed for _, is_keyed in ptt] == [True, False]


@example
def file_transfer(folder, size=300_001):
    (folder / "file").write_bytes(data := np.random.default_rng(0).bytes(size))
    assert scenario(folder, "file_transfer", "file_transfer", radio=False)["failed"] == 0
    assert (folder / "copy").read_bytes() == data


@example
def loopback(folder):
    usual, noisy = scenario(folder, "bit_errors", "loopback", -2, radio=False)
    assert usual < 1 < 5 < noisy


@example
def symbols_loopback(folder):
    usual, noisy = scenario(folder, "errors_without_selector", "symbols_loopback", radio=False)
    assert usual < 0.01 < 1 < noisy


@example
def usrp_symbols(folder):
    parameters = json.dumps({"device": device(log="log")})
    assert scenario(folder, "bit_errors", "usrp_symbols", "", parameters) == [0]
    assert bursts_in(folder / "log")[:40] == [(15912, -1)] * 40


@example
def gr_fec(folder):
    decoded, raw, noisy, _ = scenario(folder, "bit_errors", "gr_fec", -6, radio=False)
    assert decoded < 1 < 5 < raw < 20 < noisy


@example
def custom_selector(folder):
    ours, yours = scenario(folder, "median_papr", "custom_selector", radio=False)
    assert ours < 4 < yours < 8


@example
def packet_loopback(folder):
    stats = packets(folder, "packet_loopback", radio=False)["rx"]
    assert stats["failed"] <= 1
    assert stats["cfo"] == pytest.approx(3, abs=0.2)
    assert scenario(folder, "dying_link", "packet_loopback", radio=False).count("-") == 4


@example
def diversity(folder):
    one, two = scenario(folder, "antennas", "diversity", radio=False)
    assert two >= 38 and one <= two - 4


@example
def amplifier(folder):
    shaped, plain = scenario(folder, "leakage", "amplifier", radio=False)
    assert shaped[0] < -40 < -35 < plain[0]
    assert [shaped[0], plain[0]] == pytest.approx([shaped[1], plain[1]], abs=2)


@example
def udp_bridge(folder):
    result = scenario(folder, "datagrams", "udp_bridge", radio=False)
    assert result.pop("queued") <= 2
    assert result == {"sizes": [1, 4096], "rejected": 1}


@example
def usrp_tx(folder):
    assert packets(folder, "usrp_tx", device=device(log="log"))["tx"]["sent"] >= 12
    assert set(bursts_in(folder / "log")) == {(15912, -1)}


@example
def usrp_rx(folder):
    write_air(folder)
    assert packets(folder, "usrp_rx", device=device(play="air"))["rx"]["failed"] == 0


@example
def usrp_loopback(folder):
    stats = packets(folder, "usrp_loopback", device=device(overflow_at=3 * 15912 + 5000))["rx"]
    assert (stats["failed"], stats["overflows"]) == (1, 1)


@example
def tunnel(folder):
    """The virtual device hears itself, and that is not a partner."""
    stats = scenario(folder, "link_stats", "tunnel", json.dumps({"device": device()}))
    assert stats["ignored"] >= 3 and stats["sessions"] == 0


@example
def soapy_rx(folder):
    write_air(folder)
    tuned_aside = shifted(scipy.signal.resample_poly(np.fromfile(folder / "air", "c8"), 2, 1), 0.2)
    tuned_aside.tofile(folder / "air")
    assert packets(folder, "soapy_rx", driver="virtual", device="play=air")["rx"]["failed"] == 0


EXAMPLES = pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/*.grc")), ids=lambda p: p.stem
)


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    compile_flowgraphs(folder := tmp_path_factory.mktemp("programs"), *ROOT.glob("examples/*.grc"))
    return list(folder.glob("*.py"))


@pytest.mark.parametrize(
    "path",
    [
        # A sound card runs in real time.
        pytest.param(path, marks=[pytest.mark.long] if "audio_source" in path.read_text() else [])
        for path in sorted(ROOT.glob("examples/*.grc"))
    ],
    ids=lambda path: path.stem,
)
def test_compiles_without_a_warning_works_and_fits_its_window(path, programs, tmp_path):
    for program in programs:
        shutil.copy(program, tmp_path)
    if "tuntap" in path.read_text() and not os.access("/dev/net/tun", os.W_OK):
        pytest.skip("it needs /dev/net/tun")
    CHECKS[path.stem](tmp_path)
    width, height, *scrolling = json.loads((tmp_path / "window.json").read_text())
    assert width <= 1600 and height <= 960 and scrolling == [0, 0]


@pytest.mark.long
def test_file_transfer_carries_five_megabytes(programs, tmp_path):
    for program in programs:
        shutil.copy(program, tmp_path)
    file_transfer(tmp_path, 5_000_001)


@EXAMPLES
def test_the_canvas_fits_a_screen_and_says_what_to_try(path):
    flowgraph = yaml.safe_load(path.read_text())
    assert "Try" in flowgraph["options"]["parameters"]["comment"]
    place = {block["name"]: block["states"]["coordinate"] for block in flowgraph["blocks"]}
    assert all(x <= 1150 and y <= 690 for x, y in place.values())
    assert all(place[source][0] < place[sink][0] for source, _, sink, _ in flowgraph["connections"])


def parameters_in(path):
    blocks_in_it = yaml.safe_load(path.read_text())["blocks"]
    return {block["name"]: block["parameters"] for block in blocks_in_it}


@EXAMPLES
def test_monitors_get_status_and_usrps_a_bandwidth(path):
    wires = yaml.safe_load(path.read_text())["connections"]
    settings = parameters_in(path)
    for source, _, sink, _ in wires:
        if sink.startswith("monitor") and "antennas" in settings[source]:
            assert [source, "status", sink, "status"] in wires
    for usrp in (each for each in settings.values() if "bw0" in each):
        assert eval(usrp["bw0"], {"samp_rate": 1e6, "lo_offset": -2e6}) == 5e6


@pytest.mark.parametrize(("driver", "least"), [("hackrf", 8e6), ("plutosdr", 2.1e6)])
def test_soapy_rx_runs_each_radio_at_a_rate_that_suits_it(driver, least):
    settings = parameters_in(ROOT / "examples/soapy_rx.grc")
    names = {"driver": driver, "samp_rate": eval(settings["samp_rate"]["value"])}
    assert eval(settings[settings["radio"]["samp_rate"]]["value"], names) >= least


@pytest.mark.parametrize("mode", im.MODES)
def test_packet_loopback_leaves_the_air_mostly_free(mode):
    """Its fading model is slow, so a fuller channel would flood the queue."""
    period = parameters_in(ROOT / "examples/packet_loopback.grc")["strobe"]["period"]
    milliseconds = im.Transmitter(RADIO, mode=mode).burst(bytes(200)).size / 1e3
    assert milliseconds < eval(period, {"mode": mode}) / 3


def test_the_embedded_blocks_rule_is_a_method_and_the_block_crosses_frames():
    flowgraph = yaml.safe_load((ROOT / "examples/custom_selector.grc").read_text())
    (block,) = (each for each in flowgraph["blocks"] if each["id"] == "epy_block")
    exec(block["parameters"]["_source_code"], names := {})
    bits = random_bits(RADIO, 100)
    shaped = im.select_phases(RADIO, im.map_bits(RADIO, bits), names["choose_phases"])
    assert np.median(im.papr_db(RADIO, shaped)) < 8

    top, sink, yours = gr.top_block(), blocks.vector_sink_b(), names["blk"](RADIO)
    sending = (im.index_mapper(RADIO), yours, im.ofdm_modulator(RADIO), im.frame_builder(RADIO))
    channel = (blocks.delay(8, 100), channels.channel_model(0.02, 0.03, 1, [1]))
    receiving = (im.frame_sync(RADIO), im.ofdm_demodulator(RADIO), im.energy_detector(RADIO))
    top.connect(blocks.vector_source_b(list(bits)), *sending, *channel, *receiving, sink)
    top.run()
    assert np.array_equal(sink.data(), bits)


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
