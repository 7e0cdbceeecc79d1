"""--settings FILE, as people really save it."""

import codecs
import configparser
import shlex

import pytest
from gnuradio.ncofdmim.checks import InputError
from gnuradio.ncofdmim.cli import tnc, tunnel
from hypothesis import given
from hypothesis import strategies as st
from support.commands import assert_refused, ncofdmim
from support.paths import ROOT

PLAIN = """# Café Müller
band = "hf"
audio = "plughw:CARD=CODEC,DEV=0"
rigctl = "127.0.0.1:4532"
ptt = "data"
tx-limit = 60
gain = -20.5
json = true
"""
FLAGS = "--band hf --audio plughw:CARD=CODEC,DEV=0 --rigctl 127.0.0.1:4532 --ptt data "
FLAGS += "--tx-limit 60 --gain -20.5 --json"


def values(*arguments, command=tnc.command):
    with command.make_context(command.name, list(map(str, arguments))) as context:
        return context.params


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (path := tmp_path / "tnc.toml").write_bytes(
            data.encode() if isinstance(data, str) else data
        )
        return path

    return save


@pytest.mark.parametrize(
    "data",
    [
        PLAIN,
        codecs.BOM_UTF8 + PLAIN.encode(),
        PLAIN.encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.rstrip(),
        PLAIN.replace("band", "Band").replace('"hf"', '"HF"').replace('"data"', '"Data "'),
        PLAIN.replace("tx-limit", "TX_LIMIT").replace("true", "True"),
        PLAIN.replace("band", "--band").replace("60", '"60"'),
        "[TNC]\n" + PLAIN.replace("\n", "  # why\n\n\t"),
    ],
    ids=range(11),
)
def test_it_means_what_the_options_mean(saved, data):
    assert values("--settings", saved(data)) == values(*FLAGS.split())


def test_the_command_line_overrules_it(saved):
    assert values("--gain", -30, "--settings", saved(PLAIN))["gain"] == -30


def test_it_gives_the_tunnel_its_address_and_lists(saved):
    path = saved('address = "10.9.0.1/24"\nsnr = [20, -3]\nchannel = [0, 1]\nhalf-duplex = true')
    flags = ["--address", "10.9.0.1/24", "--snr", "20,-3", "--channel", "0,1", "--half-duplex"]
    assert values("--settings", path, command=tunnel.command) == values(
        *flags, command=tunnel.command
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("mode = robust", 'in quotes, as in mode = "robust"'),
        ("mode = “robust”", "curly quotes"),
        ('mode\u00a0= "robust"', "no-break space"),
        ("mode: robust", "not a setting"),
        ("; a remark", "begins with #"),
        ('mood = "far"', "did you mean mode?"),
        ('mode = "slow"', "'slow' is not one of"),
        ("txdelay = 30", "from 0 to 2.55"),
        ("txdelay = 0,3", "in quotes"),
        ('txdelay = "0,3"', "not a valid float"),
        ("pty = true", "needs a value"),
        ('pty = "C:\\Users\\me"', "single quotes"),
        ("Gain = -3", "given twice"),
        ("gain = -3", "given twice"),
        ("[radio]", "is a table"),
        ('settings = "other.toml"', "no option"),
        ('pty = "unfinished', "string"),
    ],
)
def test_a_mistake_gets_its_line_and_its_cause(saved, line, cause):
    with pytest.raises(InputError, match=r"tnc\.toml, line 9: ") as refusal:
        values("--settings", saved(PLAIN + line))
    assert cause in str(refusal.value)


@given(st.binary(max_size=60) | st.text(alphabet="band=\"'[]{}.,#\n\\ hf01", max_size=40))
def test_nothing_else_goes_wrong(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    try:
        assert "band" in values("--settings", path)
    except InputError as error:
        assert "fuzzed.toml" in str(error)


def test_an_option_that_has_no_effect_is_refused_there_too(saved):
    process = ncofdmim("tnc", "--settings", saved('usrp = "type=none"\nptt = "data"'))
    assert_refused(process, "--ptt", "--audio")


def test_the_systemd_unit_starts_the_tnc_with_the_manuals_settings():
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read(ROOT / "docs/ncofdmim-tnc.service")
    _, name, *arguments, _ = shlex.split(unit["Service"]["ExecStart"])
    assert name == "tnc" and values(*arguments, ROOT / "docs/tnc.toml")["rigctl"].port == 4532
