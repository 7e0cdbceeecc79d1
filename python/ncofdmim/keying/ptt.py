"""How a transmitter is keyed, and the states of its push-to-talk."""

import dataclasses
import enum

from ..checks import InputError, checked_choice, checked_float
from ..link.audio import LEAD_IN_SECONDS
from .rigctl import Address

DEFAULT_LIMIT_SECONDS = 180.0
LIMITS_SECONDS, TXDELAYS_SECONDS = (2, 3600), (0, 2.55)
# Hamlib's number for each input. Without one, the rig chooses.
PTT_STATES = {None: 1, "mic": 2, "data": 3}
INPUTS = ("mic", "data")
_RIGCTLD_PORT = 4532


def parse_address(text: str) -> Address:
    """HOST or HOST:PORT, with an IPv6 address in brackets."""
    host, colon, port = str(text).rpartition(":")
    if not colon or port.endswith("]"):
        host, port = str(text), str(_RIGCTLD_PORT)
    if not (host and port.isascii() and port.isdigit() and 0 < int(port) < 1 << 16):
        raise InputError(f"{text!r} is not like 127.0.0.1:{_RIGCTLD_PORT}")
    return Address(host.strip("[]"), int(port))


@dataclasses.dataclass(frozen=True)
class Keying:
    """Times are in seconds.

    Attributes:
        rigctl: where Hamlib's rigctld listens. Without it, a tone trips the rig's VOX.
        ptt: one of `INPUTS`, on which the rig is keyed.
        txdelay: from keying to the first burst.
        limit: the longest keying.
    """

    rigctl: Address | None = None
    ptt: str | None = None
    txdelay: float = LEAD_IN_SECONDS
    limit: float = DEFAULT_LIMIT_SECONDS

    def __post_init__(self) -> None:
        checked_float("txdelay", self.txdelay, *TXDELAYS_SECONDS)
        checked_float("tx_limit", self.limit, *LIMITS_SECONDS)
        if self.ptt is not None:
            checked_choice("ptt", self.ptt, INPUTS)
            if not self.rigctl:
                raise InputError("ptt needs rigctl: with VOX, the rig chooses its input")


class State(enum.Enum):
    """A keying goes through them in this order, though one that fails may skip KEYED."""

    READY = "It may be keyed."
    KEYING = "The rig has been asked."
    KEYED = "Audio may leave."
    RELEASING = "The keying has ended, and the rig has yet to confirm that."


class Ptt:
    """Push-to-talk by VOX, which needs no commands. No method of any kind waits for a rig.

    Attributes:
        failure: why the last keying failed, or None. It is known once the state has left KEYED.
        trouble: what keeps the rig from being keyed, or None.
    """

    state = State.READY
    failure: str | None = None
    trouble: str | None = None

    def key(self) -> None:
        self.state = State.KEYED

    def hold(self) -> None:
        """Call several times a second from `key` on, for as long as the audio is leaving."""

    def release(self) -> None:
        self.state = State.READY

    def close(self) -> None:
        """Release for good. This alone waits, and raises OSError if the rig has not confirmed."""
