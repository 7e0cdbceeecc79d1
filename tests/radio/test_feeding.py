"""The logic around a radio's streams, on a simulated clock."""

import types

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.ncofdmim.blocks.support import bursts, steady
from gnuradio.ncofdmim.frames import upconversion
from gnuradio.ncofdmim.frames.placement import Placement
from gnuradio.ncofdmim.radio.devices.feeds import gap_filler, upconverter
from gnuradio.ncofdmim.radio.devices.stalls import StallWatch
from support.configs import RADIO
from support.flowgraphs import finish


@pytest.mark.parametrize("ppm", [-50, 0, 50])
@pytest.mark.parametrize(("rate", "driver_buffer"), [(1e6, 1020), (2.1e6, 4096), (8e6, 1 << 17)])
def test_zeros_never_pile_up_in_a_driver_that_takes_them_all(monkeypatch, rate, driver_buffer, ppm):
    clock = types.SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds + 0.05)
    for module in (bursts, steady):
        monkeypatch.setattr(module, "time", clock)
    filler = gap_filler(Placement(RADIO), rate, driver_buffer)
    room = np.lib.stride_tricks.as_strided(np.empty(1, np.complex64), [1 << 22], [0])
    queued, delays = 0.0, []
    while clock.now < 20:
        before = clock.now
        count = filler._work([np.empty(0, np.complex64)], [room])
        queued = max(queued - (clock.now - before) * rate * (1 + 1e-6 * ppm), 0) + count
        delays.append((queued - driver_buffer) / rate)
    assert 0.1 <= min(delays) <= max(delays) == delays[0] < 0.12


@pytest.mark.parametrize("placement", [(), (2.1e6, 1e6), (8e6, 1e6, 2e6, True)])
def test_bursts_are_upconverted_alike_in_any_pieces(monkeypatch, rng, placement):
    placement = Placement(RADIO, *placement)
    sent = [rng.normal(size=2 * n).astype(np.float32).view(np.complex64) for n in (9000, 1, 300)]
    whole = [np.concatenate(list(upconversion.upconverted(each, placement))) for each in sent]
    monkeypatch.setattr(upconversion, "_PIECE_SAMPLES", 1000)
    tags = [
        gr.python_to_tag((start, pmt.intern("packet_len"), pmt.from_long(size), pmt.PMT_F))
        for start, size in ((0, 9000), (9000, 1), (9001, 300))
    ]
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(np.concatenate(sent), False, 1, tags)
    flowgraph.connect(source, upconverter(placement, 1e6), sink)
    flowgraph.start()
    finish(flowgraph)
    assert np.allclose(sink.data(), np.concatenate(whole), atol=1e-5)
    assert [pmt.to_long(tag.value) for tag in sink.tags()] == [each.size for each in whole]
    assert [tag.offset for tag in sink.tags()] == [0, *np.cumsum([b.size for b in whole[:2]])]


@pytest.mark.parametrize(
    ("share", "is_awaited", "step", "stalls"),
    [
        (0, True, 0.01, True),
        (0.03, True, 0.01, True),  # a Pluto without its cable
        (0.4, True, 0.01, False),  # a cable that is too slow for the rate
        (0, False, 0.01, False),  # an idle USRP, or a receiver that has fallen behind
        (0, True, 8, False),  # a host that was suspended
    ],
)
def test_only_a_radio_that_has_gone_counts_as_stalled(share, is_awaited, step, stalls):
    now = 0.0
    watch, verdicts = StallWatch(1e6), []
    while now < 20:
        verdicts.append(watch.has_stalled(now, share * 1e6 * now, is_awaited))
        now += step
    assert any(verdicts) == stalls
    assert not any(verdicts[: round(3 / step)])
