"""Keys a transmitter through Hamlib's rigctld, which knows every rig and keying circuit.

"RPRT 0" proves little. rigctld also says it for a rig in standby, for a Kenwood whose cable is out,
and (in Hamlib 4.6) where there is no PTT type. So the state is read back, and even that comes from
rigctld's cache until `CACHE_SECONDS` have passed.

rigctld still runs the commands of a connection that has closed, and keeps their order only within
one connection. So a release always follows an unanswered key-down on the same one.
"""

import contextlib
import select
import socket
from collections.abc import Iterator
from typing import NamedTuple

CACHE_SECONDS = 0.6  # Hamlib's 0.5, and a margin
# While keying. A rig on a serial line at 4,800 baud answers within a tenth of that.
_KEYING_SECONDS = 2.0
# For anything else. Hamlib goes on asking a silent IC-7300 for up to 7 s.
_ANSWER_SECONDS = 10.0
_LONGEST_ANSWER = 256  # bytes
_DONE, _TIMED_OUT = "RPRT 0", "RPRT -5"
_CANNOT_READ = ("RPRT -4", "RPRT -11")  # Some keying circuits, such as a CM108, can only be set.
_ADVICE = "check that the rig is on, and rigctld's model, port and PTT type"


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Rigctl:
    """Each method raises an OSError, in words for the operator, unless rigctld confirms."""

    def __init__(self, address: Address) -> None:
        self._address = address
        self._connection: socket.socket | None = None
        self._unanswered = 0  # commands on that connection
        self._vfo = ""  # what `rigctld --vfo` wants after each command's name
        self._asks_for_vfo = True

    def connect(self) -> None:
        """Unless the connection is there. It changes nothing at the rig."""
        with self._hanging_up_on_errors():
            idle = [self._connection] if self._connection and not self._unanswered else []
            if idle and select.select(idle, [], [], 0)[0]:
                self._hang_up()  # rigctld has closed it.
            if self._connection:
                return
            self._connection = socket.create_connection(self._address, _KEYING_SECONDS)
            self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # Some imitations of rigctld hang up on this question. The next try then leaves it out.
            self._asks_for_vfo, asks = not self._asks_for_vfo, self._asks_for_vfo
            if asks:
                self._vfo = " currVFO" if self._ask("\\chk_vfo").endswith("1") else ""
                self._asks_for_vfo = True

    def key(self, state: int) -> None:
        """`state` is Hamlib's: 1 for the rig's own choice of input, 2 for mic and 3 for data."""
        try:
            self._check("key", self._ask(f"T{self._vfo} {state}", _KEYING_SECONDS))
            self.check_keyed()
        except TimeoutError:
            # `_unanswered` now keeps the connection, and the release behind this command.
            raise OSError(f"the rig does not answer: {_ADVICE}") from None
        except ConnectionError as error:
            self._hang_up()
            raise self._gone(error) from None

    def check_keyed(self) -> None:
        with self._hanging_up_on_errors():
            try:
                answer = self._ask(f"t{self._vfo}", _KEYING_SECONDS)
            except TimeoutError:
                # In standby no answer will come. For a deaf rig, rigctld makes this connection
                # sleep for a second after its answer, and a new one can release sooner.
                self._hang_up()
                answer = _TIMED_OUT
        if answer == "0":
            raise OSError(f"the rig says that it is not transmitting: {_ADVICE}")
        if not answer.isdigit() and answer not in _CANNOT_READ:
            self._check("read", answer)

    def release(self) -> None:
        self.connect()
        with self._hanging_up_on_errors():
            answer = self._ask(f"T{self._vfo} 0")
        self._check("release", answer)

    def confirm_release(self) -> None:
        """Call `CACHE_SECONDS` after `release`, or after this. It also releases again."""
        self.connect()
        with self._hanging_up_on_errors():
            # In standby `t` gets no answer at all, which shows when that of `T` comes first.
            state = self._ask(f"t{self._vfo}\nT{self._vfo} 0")
            answer = _TIMED_OUT if state == _DONE else self._read_line(_ANSWER_SECONDS)
        if state.isdigit() and state != "0":
            raise OSError("the rig says that it is still transmitting")
        if state != "0":
            self._check("release", answer if state in (_DONE, *_CANNOT_READ) else state)

    def _check(self, verb: str, answer: str) -> None:
        if answer == _TIMED_OUT:
            raise OSError(f"the rig does not answer: {_ADVICE}")
        if answer != _DONE:
            raise OSError(f"rigctld refused to {verb} the radio, with {answer!r}: {_ADVICE}")

    def _ask(self, command: str, patience: float = _ANSWER_SECONDS) -> str:
        """The first line of its answer, after those of any earlier commands."""
        if not self._connection:
            raise ConnectionError("the connection is closed")
        self._connection.sendall(f"{command}\n".encode())
        self._unanswered += 1
        while True:
            answer = self._read_line(patience)
            self._unanswered -= 1
            if not self._unanswered:
                return answer

    def _read_line(self, patience: float) -> str:
        assert self._connection
        self._connection.settimeout(patience)
        with self._connection.makefile("rb", buffering=0) as stream:
            if not (line := stream.readline(_LONGEST_ANSWER)):
                raise ConnectionError("it closed the connection")
        return line.decode(errors="replace").strip()

    @contextlib.contextmanager
    def _hanging_up_on_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._hang_up()
            raise self._gone(error) from None

    def _hang_up(self) -> None:
        if self._connection:
            self._connection.close()
        self._connection, self._unanswered = None, 0

    def _gone(self, error: OSError) -> OSError:
        if isinstance(error, TimeoutError):
            return OSError(
                f"the rig does not answer, or rigctld at {self._address} hangs: {_ADVICE}"
            )
        cause = error.strerror or error
        return OSError(
            f"rigctld at {self._address} does not answer ({cause}): start it, or check its address"
        )
