"""Two tunnel ends, each in a network namespace of its own, that meet at a Unix socket."""

import contextlib
import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

ADDRESSES = ("10.9.0.1", "10.9.0.2")


class End:
    """A running `ncofdmim tunnel`. Entering its namespace needs root."""

    def __init__(self, folder, side, *arguments, env=None, prefix=("unshare", "-n")):
        self._log = Path(folder, f"end{side}.log")
        tunnel = ["tunnel", "--address", f"{ADDRESSES[side]}/24", "--json"]
        if not {"--freq", "--audio"} & set(arguments):
            tunnel += ["--air", "air"]
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [*prefix, sys.executable, "-m", "gnuradio.ncofdmim", *tunnel, *map(str, arguments)],
                cwd=folder,
                env=env,
                stdout=subprocess.PIPE,
                stderr=log,
            )
        self._others = []

    @property
    def log(self):
        return self._log.read_text()

    @property
    def status(self):
        return "".join(re.findall(r".*(?:kb/s|calling the other end)", self.log)[-1:])

    def wait_for(self, words, seconds=40):
        """Until its status line says so."""
        deadline = time.monotonic() + seconds
        while words not in self.status:
            assert time.monotonic() < deadline and self.process.poll() is None, self.log
            time.sleep(0.05)

    def start(self, *command):
        """A program in its namespace."""
        enter = ["nsenter", "-n", "-t", str(self.process.pid)]
        self._others.append(
            subprocess.Popen([*enter, *map(str, command)], stdout=subprocess.PIPE, text=True)
        )
        return self._others[-1]

    def run(self, *command):
        return self.start(*command).communicate(timeout=200)[0]

    @contextlib.contextmanager
    def paused(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def stop(self, number=signal.SIGTERM):
        """Its last statistics."""
        self.process.send_signal(number)
        output = self.process.communicate(timeout=20)[0]
        assert self.process.returncode == 0, self.log
        return json.loads(output)

    def kill(self):
        for process in (*self._others, self.process):
            with process:
                process.kill()


def _tuned(radio, side, one_frequency):
    device = radio(**{"out": f"air{side}", "in": f"air{1 - side}"})
    if one_frequency:
        return [*device, "--freq", "900M"]
    return [*device, "--freq", ("900M", "960M")[side], "--rx-freq", ("960M", "900M")[side]]


@contextlib.contextmanager
def tunnel(folder, *arguments, radio=None, one_frequency=False, env=None):
    """A list of both ends, once they hear each other. An end may be replaced.

    `radio` gives the options for a virtual radio from its settings. Otherwise --air is used.
    With `one_frequency`, the radios get no --rx-freq.
    """
    ends = [
        End(
            folder,
            side,
            *arguments,
            *(_tuned(radio, side, one_frequency) if radio else ()),
            env=env,
        )
        for side in (0, 1)
    ]
    try:
        for end in ends:
            end.wait_for("kb/s")
        yield ends
    finally:
        for end in ends:
            end.kill()
