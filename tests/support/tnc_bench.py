"""A TNC on 127.0.0.1 with a simulated clock and no radio, and clients for it."""

import contextlib
import math
import random
import socket

from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.modes import BY_NAME
from gnuradio.ncofdmim.radio.hosts.kiss import Parser
from gnuradio.ncofdmim.radio.hosts.kiss_ports import KissPorts
from gnuradio.ncofdmim.radio.hosts.tnc import Settings, Tnc
from gnuradio.ncofdmim.transfer.access.csma import Csma, Manners

BAND = im.BANDS["hf"]


class KissClient:
    def __init__(self, bench):
        self._bench, self._parser = bench, Parser()
        self.socket = socket.create_connection(bench.ports.address)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data):
        self.socket.sendall(data)
        self._bench.serve()

    def frames(self):
        """Those that have come since the last call."""
        data = b""
        with contextlib.suppress(BlockingIOError):
            while part := self.socket.recv(1 << 16, socket.MSG_DONTWAIT):
                data += part
        return list(self._parser.frames(data))


class TncBench:
    """It is also the TNC's journal, and keeps the last note of each kind in `notes`."""

    def __init__(self, pty=None):
        self.now, self.notes = 0.0, {}
        self.ports = KissPorts("127.0.0.1", 0, pty)
        self.csma = Csma(
            lambda: self.now,
            BAND.config,
            BAND.link_rate,
            delay=0.25,
            queue_limit=64,
            rng=random.Random(0),
        )
        modes = {name: BY_NAME[name] for name in im.MODES}
        defaults = Settings(modes["normal"], Manners())
        self.tnc = Tnc(self.ports, self.csma, self, defaults=defaults, modes=modes, longest=178)

    def connect(self):
        client = KissClient(self)
        self.serve()
        return client

    def serve(self):
        for _ in range(3):  # A turn reads only so much.
            self.tnc.serve()

    def keying(self):
        """The frames of the next one, if any are waiting."""
        self.ports.wait(0.01)
        self.serve()
        while (due := self.csma.next_time()) < math.inf:
            self.now = max(self.now, due)
            if frames := self.csma.poll():
                return frames
        return []

    def heard(self, packet):
        pass

    def sent(self, frame):
        pass

    def note(self, kind, text):
        self.notes[kind] = text

    def close(self):
        self.ports.close()
