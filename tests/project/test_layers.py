"""Imports point one way, and only the outer layers know GNU Radio."""

import ast
import importlib.util

import pytest
from support.paths import ROOT

PACKAGE = ROOT / "python/ncofdmim"
LAYERS = [
    {"arrays", "blas", "checks", "installation", "threads", "units"},
    {"config", "kernel"},
    {"waveform"},
    {"phases"},
    {"coding"},
    {"frames"},
    {"receiving", "canvas"},
    {"link"},
    {"monitor"},
    {"spec", "system", "transfer"},
    {"keying", "recordings"},
    {"study"},
    {"blocks", "checkup"},
    {"radio"},
    {"cli"},
    {"__init__", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}
ONLY_IN = {
    "gnuradio": {"blocks", "radio"},
    "pmt": {"blocks", "radio"},
    "PyQt5": {"blocks"},
    "click": {"cli"},
    "rich": {"cli"},
    "matplotlib": {"study"},
    "distributed": {"study"},
}


def imports(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize("layer", sorted(HEIGHT))
def test_layer(layer):
    paths = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert paths
    for path in paths:
        for top, *rest in imports(path):
            if top != "ncofdmim":
                assert layer in ONLY_IN.get(top, {layer}), f"{path.name} imports {top}"
            elif rest[0] not in (layer, "__version__"):
                assert HEIGHT[rest[0]] < HEIGHT[layer], f"{path.name} imports {rest[0]}"


def test_every_module_has_a_layer():
    modules = [*PACKAGE.glob("*.py"), *(path.parent for path in PACKAGE.glob("*/__init__.py"))]
    assert {path.stem for path in modules} == set(HEIGHT)
