"""Imitation rigs on a pseudo-terminal, for the real rigctld to talk to.

As with the real ones, an Icom acknowledges each command, and a Kenwood says nothing to a setting.
"""

import contextlib
import os
import select
import threading
import time
import tty

# Loses what it is sent; obeys but its answers are lost; is slow; says no; sleeps.
FAULTS = ("deaf", "mute", "late", "refusing", "standby")
_LATE_SECONDS = 0.4


class Rig:
    """Set `fault` to one of `FAULTS`, or to None.

    Attributes:
        model: Hamlib's number.
        changes: (time, input) at each change of its push-to-talk. The input is None for a release.
    """

    def __init__(self):
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        self.path, self.changes, self._fault = os.ttyname(self._theirs), [], None
        self._is_open = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def fault(self):
        return self._fault

    @fault.setter
    def fault(self, fault):
        self._fault = fault
        if fault == "standby":
            self.set_ptt(None)

    @property
    def is_keyed(self):
        return bool(self.changes and self.changes[-1][1])

    def set_ptt(self, input_name):
        if bool(input_name) != self.is_keyed:
            self.changes.append((time.monotonic(), input_name))

    def close(self):
        self._is_open = False
        self._thread.join()
        os.close(self._ours)
        os.close(self._theirs)

    def _serve(self):
        held = b""
        while self._is_open:
            if not select.select([self._ours], [], [], 0.05)[0]:
                continue
            *commands, held = (held + os.read(self._ours, 4096)).split(self.END)
            for command in commands:
                if (fault := self._fault) == "deaf":
                    continue
                answer = self._answer(command, fault)
                if fault == "late" and answer:
                    time.sleep(_LATE_SECONDS)
                if fault != "mute":
                    with contextlib.suppress(OSError):
                        os.write(self._ours, answer)


class Icom(Rig):
    """An IC-7300, in CI-V."""

    model, END = 3073, b"\xfd"
    _YES, _NO, _PTT = b"\xfb", b"\xfa", b"\x1c\x00"
    _DIAL = bytes.fromhex("0050071400")

    def _answer(self, command, fault):
        body = command.lstrip(b"\xfe")[2:]
        if fault == "standby":
            return b""
        readings = {b"\x03": self._DIAL, b"\x04": b"\1\1", b"\x0f": b"\0", b"\x18": b"\1"}
        readings |= {b"\x1a\x03": b"\x28", b"\x1a\x06": b"\1\1", self._PTT: bytes([self.is_keyed])}
        for vfo in (b"\0", b"\1"):
            readings |= {b"\x25" + vfo: self._DIAL, b"\x26" + vfo: b"\1\1\1"}
        reply = body + readings[body] if body in readings else self._YES
        if body[:2] == self._PTT and body[2:]:
            if fault == "refusing":
                reply = self._NO
            else:
                self.set_ptt("any" if body[2] else None)
        return b"\xfe\xfe\xe0\x94" + reply + self.END


class Kenwood(Rig):
    """A TS-590SG."""

    model, END = 2037, b";"

    def _answer(self, command, fault):
        name = command.decode(errors="replace").strip()
        if fault == "standby":
            return b"PS0;" if name == "PS" else b""
        inputs = {"TX": "mic", "TX0": "mic", "TX1": "data", "RX": None}
        if name in inputs:
            if fault == "refusing":
                return b"?;"
            self.set_ptt(inputs[name])
        dial = "00014075000"
        readings = {"ID": "023", "PS": "1", "FV": "1.04", "AI": "0", "FA": dial, "FB": dial}
        readings |= {"MD": "2", "DA": "1", "FR": "0", "FT": "0", "SH": "10", "SL": "03"}
        readings["IF"] = f"{dial}     +000000000{self.is_keyed:d}2000000 "
        return f"{name}{readings[name]};".encode() if name in readings else b""
