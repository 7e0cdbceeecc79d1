"""The five blocks with frame_builder and frame_sync between them."""

import functools
import zlib

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.frames.symbol_header import SymbolHeader, parse_symbol_header
from gnuradio.ncofdmim.link.symbol_framer import SymbolFramer
from gnuradio.ncofdmim.link.symbol_synchroniser import SymbolSynchroniser
from gnuradio.ncofdmim.study.channels import noise_for, shifted
from hypothesis import given
from hypothesis import strategies as st
from support.configs import CONFIGS, PAPER, RADIO
from support.flowgraphs import finish
from support.signals import random_bits, resampled
from support.specification import burst_of, sent_bits, slots

FRAME = 48 * RADIO.symbol_len
BURST = 1152 + 3 * RADIO.symbol_len + FRAME + 8 + 64


def through(samples, *chain, chunk=10_000_000):
    """The output, and its tags as (offset, key, value)."""
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(blocks.vector_source_c(samples), *chain, sink)
    flowgraph.start(chunk)
    finish(flowgraph)
    tags = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    return np.array(sink.data(), np.complex64), tags


def tagged(tags, key):
    return [(offset, value) for offset, name, value in tags if name == key]


@functools.cache
def modulated(symbols, config=RADIO, method="p1"):
    shaped = im.select_phases(config, im.map_bits(config, random_bits(config, symbols)), method)
    return im.modulate(config, shaped)


def bursts(samples, config=RADIO, symbols=48):
    return SymbolFramer(config, symbols, 0.8).bursts(samples)


def synchronised(air, config=RADIO):
    synchroniser = SymbolSynchroniser(config)
    frames = [*synchroniser.push(air.astype(np.complex64)), *synchroniser.flush()]
    return np.concatenate([np.pad(frame.samples, (frame.gap, 0)) for frame in frames])


def bits_in(samples, config=RADIO):
    return im.detect(config, im.demodulate(config, samples))


@pytest.mark.parametrize("chunk", [10_000_000, 61])
@pytest.mark.parametrize("config", CONFIGS, ids=repr)
def test_exactly_the_symbols_come_back_with_a_last_short_frame(config, chunk):
    sent = modulated(12, config, "slm")
    output, tags = through(sent, im.frame_builder(config, 5), im.frame_sync(config), chunk=chunk)
    np.testing.assert_allclose(output, sent, atol=0.03 * sent.std())
    assert tagged(tags, "frame") == [(n * 5 * config.symbol_len, n) for n in range(3)]


@pytest.mark.parametrize("level", [1e-6, 1, 1e6])
@pytest.mark.parametrize("method", ["none", "p1"])
def test_bursts_reach_the_peak_from_any_level_and_carry_their_length(level, method):
    air, tags = through(level * modulated(100, method=method), im.frame_builder(RADIO, peak=1))
    last = BURST - 44 * RADIO.symbol_len
    assert tags == [(n * BURST, "packet_len", size) for n, size in enumerate((BURST, BURST, last))]
    assert all(0.999 < np.abs(b.astype(complex)).max() <= 1 for b in np.split(air, [BURST, -last]))
    assert np.array_equal(bits_in(synchronised(air)), random_bits(RADIO, 100))


def test_faded_edges_keep_the_neighbouring_band_quiet():
    def far_out(samples):
        density = np.abs(np.fft.fft(samples)) ** 2
        return density[np.abs(np.fft.fftfreq(samples.size)) > 0.4].sum() / density.sum()

    assert far_out(np.concatenate(bursts(modulated(96)))) < far_out(modulated(96)) / 30


def test_a_frame_follows_the_specification():
    fields = bytes.fromhex("1abc000102030002")
    header = fields + zlib.crc32(fields).to_bytes(4, "big")
    assert SymbolHeader(0xABC, 0x102, 48, 2).pack() == header
    bits = random_bits(RADIO, 2)
    air = burst_of(RADIO, [*slots(sent_bits(header, 0), 216), *bits])
    (frame,) = SymbolSynchroniser(RADIO).push(air.astype(np.complex64))
    assert frame.number == 0x102
    assert np.array_equal(bits_in(frame.samples), bits)


@given(st.binary(min_size=8, max_size=8), st.binary(max_size=13))
def test_a_header_from_the_air_is_sane_or_refused(fields, junk):
    for data in (fields + zlib.crc32(fields).to_bytes(4, "big"), junk):
        header = parse_symbol_header(data)
        assert header is None or (header.pack() == data and 0 < header.size <= header.full_size)


@pytest.mark.parametrize("level", [1e-4, 3e4])
def test_tags_give_number_snr_and_offsets(level, rng):
    air = np.concatenate(bursts(modulated(96)))
    heard = shifted(np.pad(air, (1234, 0)), -7.3 / 256) + noise_for(rng, air, air.size + 1234, 10)
    output, tags = through(level * heard, sync := im.frame_sync(RADIO))
    assert np.array_equal(bits_in(output), random_bits(RADIO, 96))
    assert output.std() == pytest.approx(modulated(96).std(), rel=0.1)
    assert tagged(tags, "offset") == [(0, 1234), (FRAME, 1234 + BURST)]
    assert [value for _, value in tagged(tags, "cfo")] == pytest.approx([-7.3] * 2, abs=0.02)
    assert [value for _, value in tagged(tags, "snr_db")] == pytest.approx([10] * 2, abs=1)
    assert sync.stats().items() >= {"frames": 2, "missed": 0, "samples": heard.size}.items()


def error_rates(snr_db, frames, rng):
    """Framed with an unknown start and offset, and bare with perfect timing. Both have an echo."""
    sent, bits = modulated(48 * frames), random_bits(RADIO, 48 * frames)

    def echoed(samples):
        return np.convolve(samples, [0.96, 0, 0, 0, 0, 0.28j])[: samples.size].astype(np.complex64)

    parts = []
    for burst in bursts(sent):
        burst = burst * sent.std() / burst[2016:-72].std()
        parts.append(
            shifted(np.pad(echoed(burst), (rng.integers(900), 0)), rng.uniform(-16, 16) / 256)
        )
    framed, bare = (
        signal + noise_for(rng, sent, signal.size, snr_db)
        for signal in (np.concatenate(parts), echoed(sent))
    )
    return [np.mean(bits_in(heard) != bits) for heard in (synchronised(framed), bare)]


def test_error_rate_at_14_db(rng):
    assert error_rates(14, 100, rng)[0] < 1e-4


def test_within_half_a_decibel_of_perfect_timing_at_one_in_a_thousand(rng):
    framed, bare = error_rates(5.0, 200, rng)[0], error_rates(4.5, 200, rng)[1]
    assert 5e-4 < bare < 2e-3
    assert framed < bare


def test_missed_frames_become_zeros_and_bits_keep_their_place(caplog):
    sent = modulated(6 * 48 + 1)
    air = bursts(sent)
    output, tags = through(
        np.concatenate([air[n] for n in (1, 2, 6)]), sync := im.frame_sync(RADIO)
    )
    expected = sent.copy()
    expected[:FRAME] = expected[3 * FRAME : 6 * FRAME] = 0
    np.testing.assert_allclose(output, expected, atol=0.01)
    assert tagged(tags, "missed") == [(0, 1), (3 * FRAME, 3)]
    assert sync.stats().items() >= {"frames": 3, "missed": 4, "restarts": 0}.items()
    assert "zeros take their place" in caplog.text


@pytest.mark.parametrize(("missed", "filled"), [(1213, True), (1214, False)])
def test_a_gap_past_the_limit_is_counted_but_not_filled(missed, filled):
    framer = SymbolFramer(RADIO, 48, 0.8)
    framer._number = 2**24 - 5  # so that the gap spans the numbers' wrap
    air = framer.bursts(modulated(48))
    framer._number = missed - 4
    _, second = SymbolSynchroniser(RADIO).push(np.concatenate(air + framer.bursts(modulated(48))))
    assert (second.missed, second.gap) == (missed, missed * FRAME * filled)


def test_a_frame_cut_short_keeps_its_length_in_the_middle_and_at_the_end():
    sent = modulated(3 * 48)
    first, second, third = bursts(sent)
    output, _ = through(np.concatenate((first[:5000], second, third[:-3000])), im.frame_sync(RADIO))
    assert output.size == sent.size
    for whole in (slice(2500), slice(FRAME, 2 * FRAME + 10_000)):
        np.testing.assert_allclose(output[whole], sent[whole], atol=0.01)


def test_a_restarted_transmitter_is_followed_even_to_a_higher_number():
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(modulated(48))
    flowgraph.connect(source, im.frame_builder(RADIO), sink)
    flowgraph.run()
    source.set_data(sent := modulated(3 * 48))
    flowgraph.run()
    air = np.delete(sink.data(), slice(BURST, 3 * BURST))
    output, tags = through(np.tile(air, 2), sync := im.frame_sync(RADIO))
    assert tagged(tags, "frame")[:2] == [(0, 0), (3 * FRAME, 2)]
    np.testing.assert_allclose(output[-FRAME:], sent[-FRAME:], atol=0.01)
    assert sync.stats()["restarts"] == 3


@pytest.mark.parametrize("ppm", [-90, 90])
def test_clock_error_in_a_long_frame(ppm):
    (burst,) = bursts(modulated(1000), symbols=1000)
    assert np.array_equal(bits_in(synchronised(resampled(burst, ppm))), random_bits(RADIO, 1000))


@pytest.mark.parametrize("dc", [0, 0.5j])
def test_a_tone_that_stays_on_at_dc_is_not_taken_for_the_radios(dc):
    bits = np.zeros(48 * 72, np.uint8)
    (burst,) = bursts(im.modulate(PAPER, im.map_bits(PAPER, bits)), PAPER)
    assert np.array_equal(bits_in(synchronised(burst + dc, PAPER), PAPER), bits)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38])
def test_a_bad_symbol_spares_its_neighbours(value):
    sent = modulated(3).reshape(3, -1).copy()
    sent[1] = value
    output, _ = through(sent.ravel(), im.frame_builder(RADIO), im.frame_sync(RADIO))
    np.testing.assert_allclose(output.reshape(3, -1)[::2], sent[::2], atol=0.01)


def test_packets_and_symbol_frames_do_not_mistake_each_other():
    packet, (frame,) = im.Transmitter(RADIO).burst(b"packet"), bursts(modulated(2))
    air = np.concatenate((packet, frame, packet))
    assert [each.payload for each in im.Receiver(RADIO).push(air)] == [b"packet"] * 2
    np.testing.assert_allclose(synchronised(air), modulated(2), atol=0.01)


@pytest.mark.parametrize("options", [{"symbols": 0}, {"symbols": 4096}, {"peak": 1.5}])
def test_bad_arguments_fail_at_construction(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        im.frame_builder(RADIO, **options)
