"""The `ncofdmim` command, one file a subcommand."""

import importlib
import logging
import os
import sys
import traceback
import warnings
from typing import NoReturn

import click

from .. import __version__, threads
from ..checks import InputError
from ..system.signals import interrupt_on_signals
from ..system.streams import secure_streams
from .support.output import BUG, INTERRUPTED, JOB_FAILED, WRONG_CALL, SayingHandler, say

_COMMANDS = (
    "loopback",
    "tx",
    "rx",
    "tunnel",
    "tnc",
    "ccdf",
    "ber",
    "per",
    "amplifier",
    "tradeoff",
    "paper",
    "doctor",
    "companion",
)


class _Commands(click.Group):
    """Imports a command when it is called, so that none waits for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = importlib.import_module(f".{cmd_name}", __name__).command
        return command


@click.group(
    cls=_Commands,
    invoke_without_command=True,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="ncofdmim")
@click.pass_context
def _group(context: click.Context) -> None:
    """Non-coherent OFDM with index modulation and a low peak-to-average power ratio."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def _leave(status: int, message: object) -> NoReturn:
    say(" ".join(str(message).splitlines()))
    _exit(status)


def _exit(status: int) -> NoReturn:
    if threads.abandoned:
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def main() -> None:
    secure_streams()
    # Debian sends GNU Radio's log to standard output, which is for results.
    os.environ["GR_CONF_LOG_LOG_FILE"] = "stderr"
    os.environ.setdefault("GR_CONF_LOG_LOG_LEVEL", "warn")
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    os.environ.setdefault("SOAPY_SDR_LOG_LEVEL", "WARNING")
    interrupt_on_signals()
    (log := logging.getLogger("ncofdmim")).addHandler(SayingHandler())
    log.setLevel(logging.INFO)
    warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
    try:
        _exit(_group.main(prog_name="ncofdmim", standalone_mode=False) or 0)
    except click.ClickException as error:
        _leave(error.exit_code, error.format_message())
    except click.Abort:
        _leave(INTERRUPTED, "interrupted")
    except InputError as error:
        _leave(WRONG_CALL, error)
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        _leave(WRONG_CALL, f"{error.filename}: {error.strerror}" if error.filename else error)
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        _leave(JOB_FAILED, f"{error}: sudo apt install python3-{package}, or run scripts/setup")
    except (OSError, ImportError) as error:
        _leave(JOB_FAILED, error)
    except Exception:
        traceback.print_exc()
        _leave(BUG, "that is a bug in gr-ncofdmim, not your mistake: please report the lines above")
