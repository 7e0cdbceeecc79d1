import gnuradio.ncofdmim as im
import pytest
from gnuradio import blocks, gr
from gnuradio.ncofdmim.radio.devices.device import Device, DeviceLost
from gnuradio.ncofdmim.radio.running import StartError
from gnuradio.ncofdmim.radio.spec import StationSpec
from gnuradio.ncofdmim.radio.station import Service, Station
from gnuradio.ncofdmim.spec import ModemSpec


class LooseCard(Device):
    """At each opening it meets the next of its fates: "lost", "no start" or "sound"."""

    transmits = False

    def __init__(self, modem, fate):
        super().__init__(modem)
        self.fate = fate

    def _connect_transmitter(self): ...

    def _connect_receiver(self):
        source = blocks.null_source(gr.sizeof_gr_complex)
        # GNU Radio refuses to start with an open port, as with a card that fails its set-up.
        self._flowgraph.connect((source, int(self.fate == "no start")), self._receiver)

    def run(self, step):
        if self.fate == "lost":
            raise DeviceLost("it has gone")
        super().run(step)


def run_through(*fates):
    """Returns the fate of the device on which the service ended."""
    remaining = iter(fates)

    class Spec:
        def open(self, modem):
            return LooseCard(modem, next(remaining))

    class UntilItRuns(Service):
        is_unattended = True

        def serve(self):
            self.is_done = isinstance(station.device, LooseCard)
            return super().serve()

    station = Station(StationSpec(ModemSpec(im.Config.radio()), Spec()))
    station.run(UntilItRuns())
    return station.device.fate


def test_a_device_that_goes_again_before_its_start_is_waited_for():
    assert run_through("lost", "no start", "sound") == "sound"


def test_a_device_that_never_started_is_an_error():
    with pytest.raises(StartError, match=r"did not start: .*port"):
        run_through("no start", "sound")
