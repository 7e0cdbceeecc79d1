"""ncofdmim doctor"""

import click

from ..checkup import check_installation
from .support import options
from .support.help import Command
from .support.output import report


@click.command("doctor", cls=Command)
@options.json_option
def command(as_json: bool) -> int:
    """Check the installation, and measure this machine's speed."""
    findings = check_installation()
    lines = {}
    for index, (name, finding) in enumerate(findings.items()):
        lines[name] = ("FAULT: " if finding.fault else "") + finding.found
        if finding.mend:
            lines[" " * index] = f"fix: {finding.mend}"
    report({name: finding._asdict() for name, finding in findings.items()}, lines, as_json)
    return int(any(finding.fault for finding in findings.values()))
