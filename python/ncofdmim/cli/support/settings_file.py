"""--settings FILE: a command's long options, in TOML. The command line overrules them."""

import difflib
import json
import re
import sys
from pathlib import Path
from typing import Any

import click

from ...checks import InputError
from .types import INPUT_FILE

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_LARGEST_FILE = 1 << 16  # bytes
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")
_TRUTH = re.compile(r"(?im)^([^=#\n]*=[ \t]*)(true|false)\b")


def _load(context: click.Context, option: click.Parameter, path: Path | None) -> None:
    if path:
        context.default_map = _SettingsFile(path, context, option).values()


settings_option = click.option(
    "--settings",
    type=INPUT_FILE,
    is_eager=True,
    expose_value=False,
    callback=_load,
    help='A TOML file of these options, with lines such as band = "hf".',
)


class _SettingsFile:
    def __init__(self, path: Path, context: click.Context, own: click.Parameter) -> None:
        self._path, self._context = path, context
        self._options = {
            flag.lstrip("-"): option
            for option in context.command.params
            for flag in option.opts
            if isinstance(option, click.Option) and option is not own
        }
        with path.open("rb") as stream:
            data = stream.read(_LARGEST_FILE + 1)
        if len(data) > _LARGEST_FILE:
            raise InputError(f"{path} is no settings file: it has over {_LARGEST_FILE:,} bytes")
        # An editor may have saved it as UTF-16, or with a comment in a legacy code page.
        text = data.decode(json.detect_encoding(data), errors="replace")
        self._lines = re.split(r"\r\n?|\n", text)

    def values(self) -> dict[str, Any]:
        """By the names of the options' parameters. Each has been checked."""
        values: dict[str, Any] = {}
        for key, value in self._entries():
            name = key.lower().replace("_", "-").lstrip("-")
            if not (option := self._options.get(name)):
                close = difflib.get_close_matches(name, self._options, n=1)
                hint = f"did you mean {close[0]}?" if close else "see --help"
                raise self._fault(key, f"{self._context.info_name} has no option {key!r}: {hint}")
            if option.name in values:
                raise self._fault(key, f"{name} is given twice")
            values[str(option.name)] = self._checked(key, option, value)
        return values

    def _entries(self) -> list[tuple[str, Any]]:
        """They may also stand under the command's name, such as [tnc]."""
        text = _TRUTH.sub(lambda match: match[1] + match[2].lower(), "\n".join(self._lines))
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            place = _PLACE.search(str(error))
            number = int(place[1]) if place and place[1] else len(self._lines)
            cause = _cause(self._lines[number - 1], _PLACE.sub("", str(error)))
            raise InputError(f"{self._path}, line {number}: {cause}") from None
        except (ValueError, RecursionError):
            raise InputError(f"{self._path} nests too deeply, or has too long a number") from None
        entries: list[tuple[str, Any]] = []
        for key, value in document.items():
            if not isinstance(value, dict):
                entries.append((key, value))
            elif key.lower() == self._context.info_name:
                entries += value.items()
            else:
                raise self._fault(key, f"{key!r} is a table, and the options need none: remove it")
        return entries

    def _checked(self, key: str, option: click.Option, value: Any) -> str:
        """As it would stand on the command line."""
        items = value if isinstance(value, list) else [value]
        if isinstance(value, bool) and not option.is_flag:
            raise self._fault(key, f"{key} needs a value, and not true or false")
        text = ",".join(map(str, items)).strip()
        if "\ufffd" in text or not text.isprintable():
            raise self._fault(key, "its value has a character that cannot be read: save as UTF-8")
        if text.lower() in getattr(option.type, "choices", ()) or option.name == "config":
            text = text if "." in text else text.lower()
        try:
            option.type.convert(text, option, self._context)
        except click.BadParameter as error:
            raise self._fault(key, f"{key}: {error.message}") from None
        return text

    def _fault(self, key: str, cause: str) -> InputError:
        start = re.compile(rf"""\s*\[*\s*["']?{re.escape(key)}["']?\s*[=\].]""")
        numbers = (number for number, line in enumerate(self._lines, 1) if start.match(line))
        return InputError(f"{self._path}, line {next(numbers, 1)}: {cause}")


def _cause(line: str, parsers_words: str) -> str:
    name, equals, value = (part.strip() for part in line.partition("="))
    if re.search("[\u2018\u2019\u201c-\u201e]", line):
        return "replace the curly quotes by straight ones"
    if "\u00a0" in line:
        return "replace the no-break space by a plain one"
    if line.lstrip().startswith((";", "//")):
        return "a comment begins with #"
    if "overwrite" in parsers_words:
        return f"{name} is given twice"
    if not equals:
        return 'it is not a setting such as band = "hf"'
    if "\\" in value and value.startswith('"'):
        return "put a value with backslashes in single quotes"
    if value and value[0] not in "\"'[":
        return f'put the value in quotes, as in {name} = "{value.partition("#")[0].strip()}"'
    return parsers_words.lower()
