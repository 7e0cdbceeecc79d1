"""Other rates, other centres and swapped I/Q. SciPy makes the signals."""

from fractions import Fraction

import numpy as np
import pmt
import pytest
import scipy.signal
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.link.symbol_framer import SymbolFramer
from gnuradio.ncofdmim.study.channels import shifted
from gnuradio.ncofdmim.waveform.resampling import Resampler, Shifter
from hypothesis import given
from hypothesis import strategies as st
from support import interference
from support.air import payloads, traffic
from support.configs import CONFIGS, RADIO
from support.flowgraphs import received
from support.signals import gaussian, random_bits

RATES = [1.024e6, 2.048e6, 2.4e6, 8e6, 10e6]


def recorded(samples, rate, offset=0.0):
    """Link samples at 1 MS/s as a radio at `rate` would hear them."""
    ratio = Fraction(rate / 1e6).limit_denominator(1000)
    padded = np.pad(samples, (0, -samples.size % ratio.denominator))
    return shifted(scipy.signal.resample(padded, int(padded.size * ratio)), offset / rate)


@pytest.mark.parametrize("rate", RATES)
def test_resampling_costs_under_a_fifth_of_a_decibel(rate, rng):
    """At the threshold: more arrive than from the link's own rate with 0.2 dB more noise."""
    bursts = [shifted(b / b.std(), rng.uniform(-16, 16) / 256) for _, b in traffic(100)[:40]]
    air = np.concatenate([np.pad(burst, 300) for burst in bursts])
    noise = gaussian(rng, air.size, 10**0.3)
    direct = im.Receiver(RADIO).push(air + noise * 10 ** (0.2 / 20))
    heard = recorded(air + noise, rate, offset := 0.1 * (rate - 1e6))
    # As much noise again at every frequency outside the link's own rate.
    outside = np.fft.fft(gaussian(rng, heard.size, 10**0.3 * rate / 1e6))
    outside[np.abs(np.fft.fftfreq(heard.size, 1 / rate) - offset) < 0.5e6] = 0
    receiver = im.Receiver(RADIO, sample_rate=rate, link_rate=1e6, freq_offset=offset)
    assert len(receiver.push(heard + np.fft.ifft(outside))) > len(direct) > 3


@pytest.mark.parametrize("swap_iq", [False, True])
@pytest.mark.parametrize(
    ("rate", "offset"), [(0.6e6, 0), (1e6, 250e3), (2.4e6, -300e3), (2e6, 0), (100e6, 31e6)]
)
def test_offsets_and_levels_refer_to_the_samples_given(rate, offset, swap_iq):
    ((payload, burst),) = traffic(1, 30)
    heard = 0.1 * recorded(np.pad(burst, (1000, 0)), rate, offset + 2e6 / 256)
    receiver = im.Receiver(
        RADIO, sample_rate=rate, link_rate=1e6, freq_offset=offset, swap_iq=swap_iq
    )
    (packet,) = receiver.push(heard.imag + 1j * heard.real if swap_iq else heard)  # and no flush
    assert packet.payload == payload
    assert packet.offset == round(1000 * rate / 1e6)
    assert packet.cfo == pytest.approx(2, abs=0.02)
    assert packet.level_db == pytest.approx(20 * np.log10(0.1 * burst[1200:].std()), abs=0.1)


@pytest.mark.parametrize("config", CONFIGS, ids=repr)
def test_any_config_at_another_rate(config):
    air = recorded(np.pad(im.Transmitter(config).burst(b"any"), 200), 2.4e6, 100e3)
    receiver = im.Receiver(config, sample_rate=2.4e6, link_rate=1e6, freq_offset=100e3)
    assert payloads(receiver.push(air)) == [b"any"]


@pytest.mark.parametrize("centre", [400e3, 650e3, 900e3, -1000e3])
def test_a_dc_spike_and_a_neighbour_beside_a_signal_that_is_tuned_aside(centre, rng):
    air = recorded(np.concatenate([b / b.std() for _, b in traffic(100)[:10]]), 2.4e6, -100e3)
    beside = shifted(interference.neighbour(rng, air.size, 1), (centre * 1.2 - 100e3) / 2.4e6)
    air += gaussian(rng, air.size, 0.07) + 10 ** (30 / 20) + 10 ** (55 / 20) * beside
    receiver = im.Receiver(RADIO, sample_rate=2.4e6, link_rate=1e6, freq_offset=-100e3)
    assert len(receiver.push(air)) == 10


def test_packets_do_not_depend_on_the_chunks_and_outlive_wild_samples(rng):
    air = recorded(np.concatenate([burst for _, burst in traffic(4, 10)]), 2.4e6, 200e3)
    air += gaussian(rng, air.size, 0.1)
    air[[5000, 5001, 17_000]] = np.nan, np.inf, 3e38

    def receive(parts):
        receiver = im.Receiver(RADIO, sample_rate=2.4e6, link_rate=1e6, freq_offset=200e3)
        return [packet for part in parts for packet in receiver.push(part)]

    assert len(whole := receive([air])) == 4
    assert receive(np.split(air, np.sort(rng.integers(air.size, size=300)))) == whole


@given(
    st.fractions(Fraction(1, 20), 20, max_denominator=5000),
    st.floats(-0.3, 0.3),
    st.integers(1, 999),
)
def test_a_tone_comes_out_where_theory_puts_it(step, frequency, cut):
    slower = 1 / max(float(step), 1)
    resampler = Resampler(step, 0.5 * slower, 0.35 * slower, antennas=1)
    shifter, ones = Shifter(frequency * slower), np.ones((1, 1000), np.complex64)
    output = np.hstack([resampler.push(shifter.push(part)) for part in np.hsplit(ones, [cut])])[0]
    times = np.arange(output.size) * float(step)
    assert 1000 - resampler.lookahead - step <= times[-1] + 1e-6 < 1000
    settled = times > resampler.lookahead
    np.testing.assert_allclose(
        output[settled], np.exp(2j * np.pi * frequency * slower * times[settled]), atol=5e-4
    )


def test_the_blocks_take_the_same_arguments():
    arguments = {"sample_rate": 2.4e6, "link_rate": 1e6, "freq_offset": 3e5, "swap_iq": True}
    bits = random_bits(RADIO, 8)
    (frame,) = SymbolFramer(RADIO, 8, 0.8).bursts(im.modulate(RADIO, im.map_bits(RADIO, bits)))
    air = recorded(np.concatenate((np.zeros(5000), traffic(1)[0][1], frame)), 2.4e6, 3e5).conj()
    time = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0))
    source = blocks.vector_source_c(
        air, False, 1, [gr.python_to_tag((0, pmt.intern("rx_time"), time))]
    )
    flowgraph, store, sink = gr.top_block(), blocks.message_debug(), blocks.vector_sink_b()
    flowgraph.connect(source, receiver := im.packet_rx(RADIO, **arguments))
    flowgraph.msg_connect(receiver, "pdus", store, "store")
    chain = (
        im.frame_sync(RADIO, **arguments),
        im.ofdm_demodulator(RADIO),
        im.energy_detector(RADIO),
    )
    flowgraph.connect(source, *chain, sink)
    flowgraph.run()
    ((metadata, _),) = received(store)
    assert (metadata["offset"], metadata["rx_time"]) == (12_000, (7, pytest.approx(0.005)))
    assert np.array_equal(sink.data(), bits)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"link_rate": 1e6}, "need sample_rate"),
        ({"freq_offset": 1e5}, "need sample_rate"),
        ({"sample_rate": 0.5e6, "link_rate": 1e6}, "cannot hold"),
        ({"sample_rate": 25.1e6, "link_rate": 1e3}, "25,000 times"),
        ({"sample_rate": 1e6, "freq_offset": 6e5}, "outside"),
        ({"sample_rate": np.nan}, "sample_rate"),
    ],
)
def test_bad_arguments_name_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        im.Receiver(RADIO, **arguments)
