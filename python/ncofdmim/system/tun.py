"""A Linux TUN interface, which exists for as long as it is open."""

import contextlib
import errno
import fcntl
import os
import select
import shutil
import struct
import subprocess
from collections.abc import Iterator
from pathlib import Path

from ..checks import InputError

_DEVICE = "/dev/net/tun"
_TUNSETIFF, _IFF_TUN, _IFF_NO_PI, _IFF_TUN_EXCL = 0x400454CA, 0x1, 0x1000, 0x8000
_REQUEST = struct.Struct("16sH22x")
_LARGEST_PACKET = 2**16 - 1


class Tun:
    """IP packets to and from the kernel.

    Attributes:
        refused: packets that the kernel would not take.
    """

    def __init__(self, descriptor: int, name: str) -> None:
        self._descriptor, self.name = descriptor, name
        self.refused = 0

    def fileno(self) -> int:
        return self._descriptor

    def read(self) -> bytes | None:
        """The next packet, if one is waiting."""
        is_ready = select.select([self._descriptor], [], [], 0)[0]
        try:
            return os.read(self._descriptor, _LARGEST_PACKET) if is_ready else None
        except OSError as error:  # EBADFD, or EFAULT in a read that was under way
            raise OSError(f"the interface {self.name} has been deleted") from error

    def write(self, packet: bytes) -> None:
        try:
            os.write(self._descriptor, packet)
        except OSError:  # It is not IP, or the interface is down.
            self.refused += 1


@contextlib.contextmanager
def open_tun(name: str, address: str, *, is_quiet: bool = False) -> Iterator[Tun]:
    """Up, with that address and prefix. The kernel replaces %d in `name` by a free number.

    Args:
        is_quiet: the kernel is not to look for IPv6 routers, which it would do for ever.
    """
    if not 0 < len(name.encode()) < 16:
        raise InputError(f"an interface's name has 1 to 15 characters, unlike {name!r}")
    with contextlib.ExitStack() as stack:
        try:
            stack.callback(os.close, descriptor := os.open(_DEVICE, os.O_RDWR))
            request = _REQUEST.pack(name.encode(), _IFF_TUN | _IFF_NO_PI | _IFF_TUN_EXCL)
            name = (
                _REQUEST.unpack(fcntl.ioctl(descriptor, _TUNSETIFF, request))[0]
                .rstrip(b"\0")
                .decode()
            )
        except OSError as error:
            raise InputError(f"cannot make a TUN interface: {_advice(error, name)}") from None
        if is_quiet:
            with contextlib.suppress(OSError):  # There is no IPv6, or this is a container.
                Path("/proc/sys/net/ipv6/conf", name, "router_solicitations").write_text("0")
        _ip("address", "add", address, "dev", name)
        _ip("link", "set", "dev", name, "up")
        yield Tun(descriptor, name)


def _advice(error: OSError, name: str) -> str:
    if isinstance(error, PermissionError):
        return f"it needs CAP_NET_ADMIN and the use of {_DEVICE}: run it with sudo"
    if error.errno in (errno.ENOENT, errno.ENODEV):
        return f"there is no {_DEVICE}: run modprobe tun, or pass that device to the container"
    return f"{name!r} is taken or not allowed ({error.strerror}): give another --interface"


def _ip(*arguments: str) -> None:
    program = shutil.which("ip", path=f"{os.environ.get('PATH', '')}:/usr/sbin:/sbin")
    if not program:
        raise OSError("setting up the interface needs ip: sudo apt install iproute2")
    done = subprocess.run([program, *arguments], capture_output=True, text=True)
    if done.returncode:
        raise OSError(f"ip {' '.join(arguments)} failed: {done.stderr.strip()}")
