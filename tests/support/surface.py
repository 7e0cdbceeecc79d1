"""The public surface as data. This prints what a new release must add to tests/data:

PYTHONPATH=tests python -m support.surface
"""

import dataclasses
import importlib
import inspect
import json

import click
import yaml
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim import cli, study
from gnuradio.ncofdmim.phases.options import Options
from gnuradio.ncofdmim.radio.stock_ofdm import StockOfdm

from support.paths import ROOT

_SCHEDULERS_HOOKS = {"forecast", "general_work", "start", "stop", "to_basic_block"}


def _arguments(function):
    """[name, kind, default] of each. An argument that must be given has the default None."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def _members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith(im.__name__)]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names - _SCHEDULERS_HOOKS if not name.startswith("_"))


def python_names():
    """The arguments of each function, class and method. Other names have None."""
    public = {name: getattr(im, name) for name in dir(im)}
    public |= {f"study.{name}": getattr(study, name) for name in study.__all__}
    public["radio.stock_ofdm.StockOfdm"] = StockOfdm
    for name, value in list(public.items()):
        if inspect.isclass(value):
            public |= {f"{name}.{m}": getattr(value, m, None) for m in _members(value)}
    return {name: _arguments(value) if callable(value) else None for name, value in public.items()}


def _flag(parameter):
    choices = getattr(parameter.type, "choices", None)
    default = parameter.default if isinstance(parameter.default, str | int | float) else None
    default = None if getattr(parameter, "is_flag", False) else default
    return {"default": default, "required": parameter.required, "choices": list(choices or [])}


def commands():
    """Each command's flags and arguments."""
    found = {name: importlib.import_module(f"{cli.__name__}.{name}") for name in cli._COMMANDS}
    return {
        name: {
            flag if isinstance(parameter, click.Option) else flag.upper(): _flag(parameter)
            for parameter in module.command.params
            for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        for name, module in found.items()
    }


def grc_blocks():
    """Each block's parameters with their options, and its ports in order."""
    described = [yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("grc/*.yml"))]
    return {
        block["id"]: {
            "parameters": {p["id"]: p.get("options", []) for p in block.get("parameters", [])},
            **{
                side: [port.get("id", port["domain"]) for port in block.get(side, [])]
                for side in ("inputs", "outputs")
            },
        }
        for block in described
    }


if __name__ == "__main__":
    surface = {
        "python": python_names(),
        "options": dataclasses.asdict(Options()),
        "commands": commands(),
        "grc": grc_blocks(),
    }
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in part.items())
        + "\n}"
        for title, part in surface.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
