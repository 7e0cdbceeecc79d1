"""Keys a transmitter through Hamlib's rigctld, which knows every rig and keying circuit."""

import contextlib
import socket
from typing import NamedTuple

_ANSWER_SECONDS = 2.0  # A rig on a serial line at 4,800 baud answers within a tenth of that.
_LONGEST_ANSWER = 256  # bytes


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Rigctl:
    """Each method raises OSError unless rigctld confirms. It is for one thread at a time."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._connection: socket.socket | None = None

    def key(self) -> None:
        self._set_ptt(1, "key")

    def release(self) -> None:
        self._set_ptt(0, "release")

    def _set_ptt(self, state: int, verb: str) -> None:
        command = f"T {state}\n".encode()
        try:
            answer = self._ask_again_if_stale(command)
        except OSError as error:
            raise OSError(
                f"rigctld at {self._address} does not answer ({error.strerror or error}): start "
                "it, or check --rigctl"
            ) from None
        if answer != "RPRT 0":
            raise OSError(
                f"rigctld refused to {verb} the radio, with {answer!r}: check that the rig is on, "
                "and rigctld's model, port and PTT type"
            )

    def _ask_again_if_stale(self, command: bytes) -> str:
        if self._connection:
            with contextlib.suppress(OSError):  # rigctld may have been started anew since.
                return self._ask(self._connection, command)
        self._connection = socket.create_connection(self._address, _ANSWER_SECONDS)
        return self._ask(self._connection, command)

    def _ask(self, connection: socket.socket, command: bytes) -> str:
        try:
            connection.sendall(command)
            with connection.makefile("rb", buffering=0) as stream:
                if not (answer := stream.readline(_LONGEST_ANSWER)):
                    raise ConnectionError("it closed the connection")
        except OSError:
            connection.close()  # A late answer would pass for the next one.
            self._connection = None
            raise
        return answer.decode(errors="replace").strip()
