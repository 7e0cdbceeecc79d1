"""Holds each block's YAML to its Python, through GRC's own loader."""

import ast
import dataclasses
import inspect
import re
import subprocess
import types

import pmt
import pytest
import yaml
from gnuradio import gr, pdu
from gnuradio import ncofdmim as im
from gnuradio.grc.core.platform import Platform
from gnuradio.grc.core.utils.expr_utils import expr_replace
from gnuradio.ncofdmim.phases.options import Options
from support.paths import ROOT

BLOCKS = [name for name in dir(im) if name not in im.__all__]
# The monitor's template also places its widget, so the examples test that one.
PLAIN_BLOCKS = [name for name in BLOCKS if name != "link_monitor"]


@pytest.fixture(scope="module")
def platform():
    platform = Platform(version=gr.version(), prefs=gr.prefs())
    stock = [path for path in platform.config.block_paths if path.endswith("gnuradio/grc/blocks")]
    platform.build_library([*stock, str(ROOT / "grc")])
    return platform


def drop_in(flowgraph, key, **settings):
    block = flowgraph.new_block(key)
    for name, value in {"id": f"block_{len(flowgraph.blocks)}", **settings}.items():
        block.params[name].set_value(value)
    flowgraph.rewrite()
    return block


@pytest.fixture
def flowgraph(platform):
    return platform.make_flow_graph()


def build(block):
    if "device" in block.params:  # ALSA's device that discards everything
        block.params["device"].set_value("null")
        block.rewrite()
    return eval(block.templates.render("make"), {"ncofdmim": im})


def faults(flowgraph, block):
    flowgraph.rewrite()
    flowgraph.validate()
    return [message for _, message in block.iter_error_messages() if "not connected" not in message]


def test_every_block_has_yaml():
    described = {path.name.removesuffix(".block.yml") for path in (ROOT / "grc").glob("*.yml")}
    assert described == {f"ncofdmim_{name}" for name in BLOCKS} | {"variable_ncofdmim_config"}


@pytest.mark.parametrize("name", PLAIN_BLOCKS)
def test_yaml_matches_the_signature_and_its_defaults(name, flowgraph):
    block = drop_in(flowgraph, f"ncofdmim_{name}")
    assert faults(flowgraph, block) == []
    defaults = {n: p.default for n, p in inspect.signature(getattr(im, name)).parameters.items()}
    if defaults.pop("options", None):
        defaults |= dataclasses.asdict(Options())
    description = yaml.safe_load((ROOT / f"grc/ncofdmim_{name}.block.yml").read_text())
    assert {parameter["id"] for parameter in description["parameters"]} == set(defaults)
    call = ast.parse(block.templates.render("make"), mode="eval").body
    defaults.pop("config", None)
    if "band" in defaults:
        defaults["band"] = "hf"
    if defaults.pop("coding", None):  # A newly dragged block uses the best that we have.
        defaults |= {"method": "flat", "mode": "normal"}
    assert {word.arg: ast.literal_eval(word.value) for word in call.keywords} == defaults
    assert len(description["documentation"]) > 100


@pytest.mark.parametrize(
    ("name", "settings"),
    [(name, {}) for name in PLAIN_BLOCKS]
    + [("energy_detector", {"output": "llr", "antennas": "3"})],
)
def test_ports_and_callbacks_work(name, settings, flowgraph):
    block = drop_in(flowgraph, f"ncofdmim_{name}", **settings)
    built = build(block)
    for ports, signature in (
        (block.sinks, built._connected_as.input_signature()),
        (block.sources, built._connected_as.output_signature()),
    ):
        sizes = [port.item_size for port in ports if port.domain == "stream"]
        assert sizes == [signature.sizeof_stream_item(n) for n in range(signature.max_streams())]
    top, peer = gr.top_block(), pdu.pdu_filter(pmt.PMT_T, pmt.PMT_T)
    for port in block.ports():
        if port.domain == "message":  # Connecting a port that is not there raises.
            ends = [(built, port.key), (peer, "pdus")]
            top.msg_connect(*(ends if port.is_source else ends[::-1]))
    for callback in block.templates.render("callbacks"):
        eval(f"built.{callback}")


@pytest.mark.parametrize(
    ("key", "settings"),
    [
        ("ncofdmim_index_mapper", {"config": "3"}),
        ("ncofdmim_phase_selector", {"method": "'best'"}),
        ("ncofdmim_packet_tx", {"peak": "1.5"}),
        ("ncofdmim_energy_detector", {"config": "ncofdmim.Config(1, 64, 32)", "output": "llr"}),
        ("ncofdmim_stream_tx", {"packet_size": "4097"}),
    ],
)
def test_bad_settings_turn_the_block_red(key, settings, flowgraph):
    assert faults(flowgraph, drop_in(flowgraph, key, **settings))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, im.Config.radio()),
        ({"preset": "paper"}, im.Config.paper()),
        (
            {"preset": "custom", "clusters": "2", "dc_gap": "False"},
            im.Config(2, 16, 3, 256, 32, interleaved=True),
        ),
        (
            {"preset": "custom", "clusters": "1", "carriers": "range(5, 21)"},
            im.Config(1, 16, 3, 256, 32, carriers=range(5, 21)),
        ),
    ],
)
def test_config_variable_sizes_the_ports(settings, expected, flowgraph):
    variable = drop_in(flowgraph, "variable_ncofdmim_config", id="config", **settings)
    mapper = drop_in(flowgraph, "ncofdmim_index_mapper", config="config")
    assert faults(flowgraph, variable) == []
    assert mapper.params["config"].get_evaluated() == expected
    assert mapper.sources[0].vlen == expected.num_carriers
    assert (
        eval(variable.templates.render("var_make").split(" = ")[-1], {"ncofdmim": im}) == expected
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"active": "16"}, "active must be from 1 to 15"),
        ({"fft_len": "128"}, "fft_len 128 is too short"),
        ({"carriers": "[1, 2]"}, "carriers must list"),
        ({"clusters": "eight"}, "'eight' is not defined"),
    ],
)
def test_a_wrong_config_variable_is_the_only_block_with_errors(settings, cause, platform):
    flowgraph = platform.make_flow_graph(str(ROOT / "examples/loopback.grc"))
    variable = flowgraph.get_block("config")
    for name, value in {"preset": "custom", **settings}.items():
        variable.params[name].set_value(value)
    flowgraph.rewrite()
    flowgraph.validate()
    errors = list(flowgraph.iter_error_messages())
    assert {element.parent_block or element for element, _ in errors} == {variable}
    assert cause in errors[0][1]


DESCRIPTIONS = pytest.mark.parametrize(
    "description",
    [yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("grc/*.yml"))],
    ids=lambda description: description["id"],
)


@DESCRIPTIONS
def test_a_parameter_has_a_callback_or_the_help_says_that_it_is_fixed(description):
    callbacks = " ".join(description["templates"].get("callbacks", []))
    fixed = " ".join(
        re.findall(r"[^.\n]* cannot change while running", description["documentation"])
    )
    if description["id"].startswith("variable"):
        assert fixed == " It cannot change while running"
        return
    for parameter in description["parameters"]:
        name = parameter["id"]
        is_live = f"${{{name}}}" in callbacks or f"set_{name}" in callbacks or name == "gui_hint"
        assert is_live != (parameter["label"] in fixed), name


@DESCRIPTIONS
def test_the_search_finds_it_and_each_assertion_is_a_sentence(description):
    assert "-" not in description["label"]  # GRC takes that key for a shortcut, even in its search.
    for assertion in description.get("asserts", []):
        assert re.match(r"\$\{ '[A-Z][^']+\.' and \(.*\) \}$", assertion)


@pytest.mark.parametrize("key", ["ncofdmim_packet_rx", "ncofdmim_frame_sync"])
def test_an_offset_without_a_rate_gets_a_sentence(key, flowgraph):
    [fault] = faults(flowgraph, drop_in(flowgraph, key, freq_offset="1e3"))
    assert "Give the Sample rate" in fault


@pytest.mark.parametrize("name", PLAIN_BLOCKS)
def test_callbacks_survive_bad_values_and_variables_named_as_parameters(name, flowgraph, caplog):
    block = drop_in(flowgraph, f"ncofdmim_{name}")
    built = build(block)
    for key in block.params.keys() - {"id", "coding"}:
        block.params[key].set_value(key)
    # GRC puts "self." before each variable's name, wherever that stands in a callback.
    variables = {key: f"self.{key}" for key in block.params}
    sliders = types.SimpleNamespace(**dict.fromkeys(variables, -1e9))
    for callback in block.templates.render("callbacks"):
        built._occurrences.clear()
        caplog.clear()
        eval(f"built.{expr_replace(callback, variables)}", {"built": built, "self": sliders})
        assert "keeps its old setting" in caplog.text, callback


def test_the_canvas_has_room_for_b_l_and_k():
    assert str(im.Config.radio()) == "B=8 L=16 K=3 FFT=256"
    assert len(str(im.Config.radio())) <= 27 - len("Config")  # where GRC cuts a value short


def test_modtool_recognises_the_module():
    info = subprocess.run(["gr_modtool", "info"], cwd=ROOT, capture_output=True, text=True)
    assert "ncofdmim" in info.stdout
    assert "3.10" in info.stdout
    manifest = yaml.safe_load((ROOT / "MANIFEST.yml").read_text())
    front_matter = yaml.safe_load((ROOT / "MANIFEST.md").read_text().split("\n---")[0])
    assert manifest["brief"] == front_matter["brief"]
    assert manifest["version"] == im.__version__
