"""Writes the site's front page, and its reference from the docstrings, block YAML and commands."""

import inspect
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import click
import yaml
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim import cli, study

ROOT = Path(__file__).parents[2]


def python_page() -> Iterator[str]:
    yield "Python reference\n================\n"
    sections = (
        ("Functions and classes", im, im.__all__),
        ("Blocks", im, im._BLOCKS),
        ("Studies", study, study.__all__),
    )
    for title, module, names in sections:
        yield f"{title}\n{'-' * len(title)}\n"
        for name in names:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(item):
                # Of a block, what it has from GNU Radio is not ours to describe.
                members = [
                    member
                    for member in dir(item)
                    if member[0] != "_"
                    and (title != "Blocks" or re.match("set_|stats|widget", member))
                    if getattr(getattr(item, member), "__module__", "").startswith(im.__name__)
                ]
                yield (
                    f".. autoclass:: {path}\n"
                    + f"   :members: {', '.join(members)}\n   :undoc-members:\n" * bool(members)
                )
            elif callable(item):
                yield f".. autofunction:: {path}\n"
            else:
                yield f".. py:data:: {path}\n   :value: {item!r}\n"


def blocks_page() -> Iterator[str]:
    yield "# Block reference\n"
    for path in sorted(ROOT.glob("grc/*.block.yml")):
        block = yaml.safe_load(path.read_text())
        yield f"## {block['label']}\n\n`{block['id']}`\n"
        yield re.sub(r"([*_<`])", r"\\\1", block["documentation"]).replace("\n", "\n\n") + "\n"
        yield "| parameter | id | default |\n|---|---|---|"
        for each in block["parameters"]:
            default = f"`{each['default']}`" if each.get("default", "") != "" else ""
            yield f"| {each['label']} | `{each['id']}` | {default} |"
        yield ""


def commands_page() -> Iterator[str]:
    yield "# Command reference\n"
    parent = click.Context(cli._group, info_name="ncofdmim", terminal_width=88, show_default=True)
    for name in cli._group.list_commands(parent):
        command = cli._group.get_command(parent, name)
        text = command.get_help(click.Context(command, parent, name))
        yield f"## {name}\n\n```text\n{text}\n```\n"


def main(pages: Path) -> None:
    (pages / "reference").mkdir()
    made = {"blocks.md": blocks_page, "python.rst": python_page, "commands.md": commands_page}
    for name, page in made.items():
        (pages / "reference" / name).write_text("\n".join(page()))
    # The README's table gives the order of the manual.
    readme = (pages / "README.md").read_text()
    contents = {
        "Manual": re.findall(r"^\| \[.*?\]\((\S+\.md)\)", readme, re.MULTILINE),
        "Reference": [f"reference/{name}" for name in made],
    }
    for caption, names in contents.items():
        readme += "\n".join(["\n```{toctree}", ":hidden:", f":caption: {caption}", *names, "```\n"])
    (pages / "README.md").unlink()
    (pages / "index.md").write_text(readme)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
