import numpy as np
import pmt
import pytest
from gnuradio import blocks, digital, fft, gr
from gnuradio import ncofdmim as im
from support.configs import ODD, PAPER, RADIO
from support.flowgraphs import finish, running, wait_until
from support.signals import gaussian, random_bits, random_symbols

SOURCES = {"u": blocks.vector_source_b, "c": blocks.vector_source_c}
SINKS = {"u": blocks.vector_sink_b, "c": blocks.vector_sink_c, "f": blocks.vector_sink_f}


def source_of(data, tag_offsets=(), chunk=None, repeat=False):
    tags = [gr.python_to_tag((n, pmt.intern("mark"), pmt.from_long(n))) for n in tag_offsets]
    width = data.shape[1] if data.ndim == 2 else 1
    source = SOURCES[data.dtype.kind](data.ravel().tolist(), repeat, width, tags)
    source.set_max_noutput_items(chunk or 10_000_000)
    return source


def run(data, *chain, kind, width=1, tags=(), chunk=None):
    flowgraph, sink = gr.top_block(), SINKS[kind](width)
    # A source with tags emits all at once, so a copy does the cutting.
    flowgraph.connect(source_of(data, tags), blocks.copy(data[0].nbytes), *chain, sink)
    flowgraph.start(chunk or 10_000_000)
    finish(flowgraph)
    output = np.array(sink.data())
    places = {pmt.to_long(tag.value): tag.offset for tag in sink.tags()}
    return (output.reshape(-1, width) if width > 1 else output), places


def five_blocks(config, packed=False):
    return (
        im.index_mapper(config, packed),
        im.phase_selector(config, "p1"),
        im.ofdm_modulator(config),
        im.ofdm_demodulator(config),
        im.energy_detector(config, "packed" if packed else "bits"),
    )


@pytest.mark.parametrize("chunk", [None, 1, 7, 100])
@pytest.mark.parametrize("config", [RADIO, ODD])
def test_chain_pads_its_last_symbol_and_keeps_tags(config, chunk):
    width = config.bits_per_symbol
    bits = random_bits(config, 6)[:-5]
    marks = [0, width, 2 * width + 3, 5 * width]
    output, places = run(bits, *five_blocks(config), kind="u", tags=marks, chunk=chunk)
    assert np.array_equal(output, np.pad(bits, (0, 5)))
    assert places == {mark: mark - mark % width for mark in marks}


@pytest.mark.parametrize("size", [1, 4, 3001])
def test_packed_bytes_with_symbols_that_split_them(size, rng):
    data = rng.integers(0, 256, size, np.uint8)
    output, places = run(data, *five_blocks(ODD, True), kind="u", tags=[0, 3][:size])
    assert np.array_equal(output[:size], data)
    assert len(output) == -(-(8 * size + -8 * size % 12) // 8)
    assert all(mark == place for mark, place in places.items())


@pytest.mark.parametrize("chunk", [None, 3])
def test_each_block_equals_its_function(chunk, rng):
    symbols = random_symbols(PAPER, 20)
    shaped, _ = run(symbols, im.phase_selector(PAPER, "p1"), kind="c", width=128, chunk=chunk)
    assert np.array_equal(shaped, im.select_phases(PAPER, symbols, "p1"))
    noisy = symbols + gaussian(rng, symbols.shape, 0.3)
    samples, places = run(noisy, im.ofdm_modulator(PAPER), kind="c", tags=[5], chunk=chunk)
    np.testing.assert_allclose(samples, im.modulate(PAPER, noisy), atol=1e-6)
    assert places == {5: 5 * 144}
    llrs, _ = run(noisy, im.energy_detector(PAPER, "llr"), kind="f", chunk=chunk)
    assert np.array_equal(llrs, im.soft_bits(PAPER, noisy))


def test_modulator_equals_the_stock_blocks(rng):
    symbols = gaussian(rng, (9, 128))
    stock = (fft.fft_vcc(128, False, [], True), digital.ofdm_cyclic_prefixer(128, 144))
    expected = run(symbols, *stock, kind="c")[0] / np.sqrt(128)
    ours = run(symbols, im.ofdm_modulator(PAPER), kind="c")[0]
    np.testing.assert_allclose(ours, expected, atol=1e-5)


def test_demodulator_pads_a_last_partial_symbol():
    symbols = random_symbols(RADIO, 3)
    samples = im.modulate(RADIO, symbols)[:-8]
    received, _ = run(samples, im.ofdm_demodulator(RADIO), kind="c", width=128)
    np.testing.assert_allclose(received, symbols, atol=1e-5)


def test_symbols_larger_than_a_default_buffer():
    config = im.Config(64, 64, 2, 8192, 1024)
    bits = random_bits(config, 3)
    mapper, selector, modulator, demodulator, detector = five_blocks(config)
    small_buffer = blocks.copy(gr.sizeof_gr_complex)
    chain = (mapper, selector, modulator, small_buffer, demodulator, detector)
    assert np.array_equal(run(bits, *chain, kind="u")[0], bits)


def test_two_antennas_of_unequal_length(rng):
    received = gaussian(rng, (2, 11, ODD.num_carriers))
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    detector = im.energy_detector(ODD, "packed", antennas=2)
    flowgraph.connect(source_of(received[0], repeat=True), (detector, 0))
    flowgraph.connect(source_of(received[1]), (detector, 1))
    flowgraph.connect(detector, sink)
    flowgraph.start()
    finish(flowgraph)
    assert np.array_equal(sink.data(), np.packbits(im.detect(ODD, received)))


def test_a_tag_that_every_antenna_carries_comes_out_once(rng):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    detector = im.energy_detector(RADIO, antennas=3)
    for port, marks in enumerate(([1], [1, 2], [1])):
        flowgraph.connect(source_of(gaussian(rng, (4, 128)), marks), (detector, port))
    flowgraph.connect(detector, sink)
    flowgraph.run()
    assert sorted(tag.offset for tag in sink.tags()) == [72, 144]


@pytest.mark.parametrize("chunk", [1, 7, 1000])
def test_papr_meter_and_its_running_ccdf(chunk):
    symbols = im.select_phases(PAPER, random_symbols(PAPER, 60), "slm")
    symbols[4] = 0
    flowgraph, meter = gr.top_block(), im.papr_meter(PAPER, window=25)
    ratios, ccdf = blocks.vector_sink_f(), blocks.vector_sink_f(128)
    flowgraph.connect(source_of(symbols, chunk=chunk), meter, ratios)
    flowgraph.connect((meter, 1), ccdf)
    flowgraph.start()
    finish(flowgraph)
    expected = im.papr_db(PAPER, symbols)
    np.testing.assert_allclose(ratios.data(), expected, atol=1e-5)
    for index, row in enumerate(np.reshape(ccdf.data(), (60, 128))):
        recent = expected[max(0, index - 24) : index + 1]
        recent = recent[~np.isnan(recent)]
        np.testing.assert_allclose(row, (recent[:, None] > np.arange(128) / 8).mean(0), atol=1e-6)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 3e38 + 3e38j])
@pytest.mark.parametrize("method", ["slm", "heuristic", "p1", "flat"])
def test_a_bad_symbol_spares_its_neighbours(method, value):
    bits = random_bits(PAPER, 3)
    symbols = im.map_bits(PAPER, bits)
    symbols[1] = value
    chain = (im.phase_selector(PAPER, method), *five_blocks(PAPER)[2:])
    output = run(symbols, *chain, kind="u")[0].reshape(3, 72)
    assert np.array_equal(output[::2], bits.reshape(3, 72)[::2])
    assert len(run(symbols, im.papr_meter(PAPER), kind="f")[0]) == 3


def test_a_byte_that_is_no_bit_ends_the_flowgraph_with_its_cause(caplog):
    bits = random_bits(PAPER, 4)
    bits[150] = 7
    output, _ = run(bits, im.index_mapper(PAPER), kind="c", width=128)
    assert np.array_equal(output, im.map_bits(PAPER, bits[:144]))
    assert "item 150 is 7" in caplog.text


def test_a_failing_callable_ends_the_flowgraph():
    selector = im.phase_selector(PAPER, lambda config, symbols: 1 / 0)
    run(random_symbols(PAPER, 2), selector, kind="c", width=128)
    assert isinstance(selector.error, ZeroDivisionError)


def test_method_changes_while_running():
    flowgraph, probe = gr.top_block(), blocks.probe_signal_f()
    selector = im.phase_selector(PAPER, "none")
    source = source_of(random_symbols(PAPER, 8), repeat=True)
    flowgraph.connect(source, selector, im.papr_meter(PAPER), probe)
    with running(flowgraph):
        wait_until(lambda: probe.level() > 13)
        with pytest.raises(ValueError, match="unknown method"):
            selector.set_method("best")
        selector.set_method("p1")
        wait_until(lambda: probe.level() < 4.2)
        selector.set_options(iterations=1)
        wait_until(lambda: probe.level() > 5)
        selector.set_options(iterations=32, distortion_db=-10)
        selector.set_method("flat")
        wait_until(lambda: probe.level() < 1.7)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: im.index_mapper("radio"), "Config"),
        (lambda: im.phase_selector(PAPER, "fast"), "unknown method"),
        (lambda: im.phase_selector(PAPER, effort=3), "unknown option"),
        (lambda: im.ofdm_demodulator(PAPER, advance=99), "advance"),
        (lambda: im.energy_detector(PAPER, "soft"), "unknown output"),
        (lambda: im.energy_detector(im.Config(1, 64, 32), "llr"), "16 bits"),
        (lambda: im.papr_meter(PAPER, window=0), "window"),
    ],
)
def test_bad_arguments_fail_at_construction(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


def test_power_amplifier_saturates_at_its_back_off():
    amplifier = im.power_amplifier(backoff_db=20, smoothness=1, input_power=4)
    samples = np.array([0, 0.01, 20j, 1e30, np.nan], np.complex64)
    output, places = run(samples, amplifier, kind="c", tags=[2])
    np.testing.assert_allclose(output[:4], [0, 0.01, 20j / np.sqrt(2), 20], rtol=1e-5)
    assert places == {2: 2}
