"""A network namespace with a PulseAudio server in it, and whatever else a test starts there.

The server's one null sink is a shared frequency: what anyone plays, everyone hears.
"""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np

from support.flowgraphs import wait_until
from support.isolation import PLUGINS, isolated
from support.skipping import need

AUDIO_RATE = 48000
RIGCTL = "127.0.0.1:4532"
_CARD = PLUGINS.parent / "virtual_card/libvirtual_card.so"
_USUAL_SIGNALS = ("env", "--default-signal")  # A job in the background ignores some.
# Prints the time and the state at each change of the rig's push-to-talk.
_PTT_WATCHER = """
import socket, time
rig, last = socket.create_connection(("127.0.0.1", 4532)).makefile("rw"), None
while print("t", file=rig, flush=True) or (state := rig.readline().strip()):
    if state != last:
        print(time.monotonic(), last := state, flush=True)
    time.sleep(0.005)
"""


class Shack:
    """Attributes:
    options: keywords for `commands.ncofdmim`, which then runs here.
    """

    def __init__(self, folder):
        self.folder, self._processes = Path(folder), []
        self.options = isolated(folder, radio=False)
        self._holder = holder = self.start("sh", "-c", "echo && exec sleep infinity")
        holder.stdout.readline()
        user = ["-U", "--preserve-credentials"] if "-rn" in self.options["prefix"] else []
        self.options["prefix"] = ["nsenter", *user, "-n", "-t", str(holder.pid)]

    def start(self, *command, **streams):
        options = {"stdout": subprocess.PIPE, "text": True, **self.options, **streams}
        self._processes.append(
            subprocess.Popen(
                [*options.pop("prefix"), *_USUAL_SIGNALS, *map(str, command)], **options
            )
        )
        return self._processes[-1]

    def start_ncofdmim(self, *arguments, log="log", **streams):
        """Its standard error goes to the file `log`."""
        with (self.folder / log).open("w") as stream:
            command = (sys.executable, "-m", "gnuradio.ncofdmim", *arguments)
            return self.start(*command, stderr=stream, **streams)

    def log(self, name="log"):
        return (self.folder / name).read_text()

    def succeeds(self, *command):
        return self.start(*command, stderr=subprocess.DEVNULL).wait() == 0

    def start_pulseaudio(self):
        need(shutil.which("pulseaudio"), "the tests of sound cards need pulseaudio")
        self.options["env"]["PULSE_SERVER"] = "tcp:127.0.0.1"
        self.pulseaudio = self.start(
            *("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--realtime=no"),
            *("-L", "module-native-protocol-tcp listen=127.0.0.1 auth-anonymous=1"),
            *("-L", f"module-native-protocol-unix socket={self.folder}/sound auth-anonymous=1"),
            *("-L", f"module-null-sink sink_name=air rate={AUDIO_RATE} channels=1 norewinds=1"),
            stderr=subprocess.DEVNULL,
        )
        wait_until(lambda: self.succeeds("pactl", "get-sink-mute", "air"))

    def start_rigctld(self, *arguments, port=4532, rig=None):
        """For one of `rigs`, or else Hamlib's dummy rig."""
        need(shutil.which("rigctld"), "the tests of keying need rigctld, from libhamlib-utils")
        model = ("-m", rig.model, "-r", rig.path) if rig else ("-m", 1, "-P", "RIG")
        command = ("rigctld", *model, *arguments, "-T", "127.0.0.1", "-t", port)
        process = self.start(*command, stderr=subprocess.DEVNULL)
        sockets = Path(f"/proc/{self._holder.pid}/net/tcp")
        wait_until(lambda: f":{port:04X} 00000000:0000 0A" in sockets.read_text())
        return process

    def watch_ptt(self):
        """A list of (time, is keyed), which grows with each change after the first state."""
        process, changes = self.start(sys.executable, "-c", _PTT_WATCHER), []
        process.stdout.readline()

        def follow():
            with contextlib.suppress(ValueError):
                for line in process.stdout:
                    changes.append((float(line.split()[0]), line.split()[1] == "1"))

        threading.Thread(target=follow, daemon=True).start()
        return changes

    def record(self):
        return Recorder(
            self.start(
                *("parec", "-d", "air.monitor", "--format=float32le", "--channels=1"),
                *(f"--rate={AUDIO_RATE}", "--latency-msec=10"),
                text=False,
            )
        )

    def plug_card_in(self):
        """The device "card" of virtual_card.cc."""
        need(_CARD.exists(), "the virtual sound card needs libasound2-dev")
        settings = f'pcm_type.virtual_card.lib "{_CARD}"\npcm.card.type virtual_card\n'
        (self.folder / ".asoundrc").write_text(settings)
        (self.folder / "card.plugged").touch()

    def guards(self):
        """The ids of the keying guards that our commands have started here."""
        found, ours = [], Path(f"/proc/{self._holder.pid}/ns/net").readlink()
        for folder in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):
                is_guard = b"keying.guard" in (folder / "cmdline").read_bytes()
                if is_guard and (folder / "ns/net").readlink() == ours:
                    found.append(int(folder.name))
        return found

    def close(self):
        for process in reversed(self._processes[1:]):
            process.kill()
            process.wait()
        for guard in self.guards():  # Its rigctld has gone, so it would go on asking.
            with contextlib.suppress(ProcessLookupError):
                os.kill(guard, signal.SIGKILL)
        self._holder.kill()
        self._holder.wait()


class Recorder:
    """What is on the shared frequency, and when."""

    def __init__(self, process):
        self._parts = []
        threading.Thread(target=self._follow, args=[process.stdout], daemon=True).start()
        wait_until(lambda: self._parts)

    def _follow(self, stream):
        while len(data := stream.read(4 * 480)) == 4 * 480:
            self._parts.append((time.monotonic(), np.frombuffer(data, np.float32)))

    def audio(self):
        return np.concatenate([samples for _, samples in self._parts[:]])

    def sounds(self):
        """(start, end) of each stretch of sound, on the clock `time.monotonic`."""
        times = [at for at, samples in self._parts[:] if np.abs(samples).max() > 1e-3]
        runs = np.split(times, np.flatnonzero(np.diff(times) > 0.5) + 1) if times else []
        return [(run[0] - 0.01, run[-1]) for run in runs]


def stop(process, number=signal.SIGINT):
    """The JSON that a command prints as it ends."""
    process.send_signal(number)
    return json.loads(process.communicate(timeout=30)[0])


@contextlib.contextmanager
def shack(folder):
    with contextlib.closing(Shack(folder)) as opened:
        opened.start_pulseaudio()
        yield opened
