"""A TNC on 127.0.0.1 with a simulated clock and no radio, and clients for it."""

import contextlib
import math
import random
import select
import socket
import types

from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.modes import BY_NAME
from gnuradio.ncofdmim.radio.services.kiss import Parser
from gnuradio.ncofdmim.radio.services.kiss_ports import KissPorts
from gnuradio.ncofdmim.radio.services.tnc import ClientSettings, Tnc
from gnuradio.ncofdmim.transfer.access.carrier_sense import CarrierSense
from gnuradio.ncofdmim.transfer.access.csma import KissParameters
from gnuradio.ncofdmim.transfer.access.echoes import Echoes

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
    """It is also the TNC's station and journal, and keeps the last note of each kind in `notes`."""

    def __init__(self, pty=None):
        self.now, self.notes, self.leaving, self.is_ready = 0.0, {}, [], True
        self.ports = KissPorts("127.0.0.1", 0, pty)
        self.carrier = CarrierSense(lambda: self.now, BAND.config, BAND.link_rate, delay=0.25)
        self.echoes = Echoes(lambda: self.now)
        self.device = types.SimpleNamespace(
            longest_keying=178, trouble=None, time_keying=lambda *_, **__: None
        )
        self.tnc = Tnc(self, self.ports, self, ClientSettings(BY_NAME["normal"], KissParameters()))
        self.tnc._csma._rng = random.Random(0)

    @property
    def is_keyed(self):
        return bool(self.leaving)

    def rest(self, is_idle):
        pass

    def send(self, frame):
        self.leaving.append(frame)
        self.echoes.expect(frame.payload)

    def hear(self, payload):
        if not self.echoes.is_echo(payload):
            self.tnc.take_packet(im.Packet(payload, 0, 0, 0, 1), None)

    def end_keying(self, *failures):
        """The first frames fail for these reasons."""
        failures = iter(failures)
        while self.leaving:
            self.echoes.note_departure()
            self.tnc.take_departure(self.leaving.pop(0), next(failures, None))

    def connect(self):
        client = KissClient(self)
        self.serve()
        return client

    def serve(self):
        """Only the clients: the channel waits for `keying`."""
        for _ in range(3):  # A turn reads only so much.
            self.tnc._serve_clients()

    def keying(self):
        """The frames of the next one, if any are waiting."""
        select.select(self.tnc.sources(), [], [], 0.01)
        self.serve()
        while (due := self.tnc.serve()) < math.inf:
            self.now = max(self.now, due)
        return [frame.context for frame in self.leaving]

    def heard(self, packet):
        pass

    def sent(self, frame):
        pass

    def not_sent(self, frame, reason):
        self.notes["not sent"] = reason

    def note(self, kind, text):
        self.notes[kind] = text

    def close(self):
        self.ports.close()
