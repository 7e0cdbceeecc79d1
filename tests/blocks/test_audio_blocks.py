"""to_audio and from_audio, against SciPy and through a flowgraph."""

import numpy as np
import pytest
import scipy.signal
from gnuradio import blocks, gr
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.blocks.support.status import read_status
from support.flowgraphs import finish, received, tag

OWN = im.Band(im.Config(4, 8, 2, 64, 16, interleaved=True), link_rate=2500, centre=1000)


def run(*chain, messages=()):
    flowgraph = gr.top_block()
    flowgraph.connect(*chain)
    for port, store in messages:
        flowgraph.msg_connect(chain[-1], port, store, "store")
    flowgraph.start()
    finish(flowgraph)


@pytest.mark.parametrize(
    ("band", "rate"), [("hf", 48000), ("hf500", 8000), ("room", 44100), (OWN, 11025)]
)
def test_a_stream_crosses_as_audio_to_its_last_packet(rng, band, rate):
    config, data = im.BANDS.get(band, OWN).config, rng.bytes(250)
    transmitter, store = im.stream_tx(config, "p1", 100, mode="normal"), blocks.message_debug()
    source = blocks.vector_source_b(list(data))
    chain = (transmitter, im.to_audio(band, rate), im.from_audio(band, rate), im.packet_rx(config))
    run(source, *chain, messages=[("pdus", store)])
    assert b"".join(payload for _, payload in received(store)) == data


def test_the_audio_is_the_upper_sideband_at_the_bursts_peak():
    band, sink = im.BANDS["hf"], blocks.vector_sink_f()
    tone = 0.5 * np.hanning(4000) * np.exp(2j * np.pi * 300 / 4000 * np.arange(4000))
    source = blocks.vector_source_c(tone, False, 1, [tag(0, "packet_len", 4000)])
    run(source, im.to_audio(band), sink)
    audio = np.array(sink.data())
    assert np.abs(scipy.signal.hilbert(audio)).max() == pytest.approx(0.5, rel=1e-3)
    spectrum = np.abs(np.fft.rfft(audio))
    assert np.fft.rfftfreq(audio.size, 1 / 48000)[spectrum.argmax()] == pytest.approx(1800, abs=1)
    assert not audio[-round(0.55 * 48000) :].any()  # which empties a sound card


def test_from_audio_gives_the_analytic_signal():
    sink = blocks.vector_sink_c()
    audio = 0.3 * np.cos(2 * np.pi * 1200 / 48000 * np.arange(48000))
    run(blocks.vector_source_f(audio), im.from_audio("hf"), sink)
    samples = np.array(sink.data())
    expected = 0.3 * np.exp(-2j * np.pi * 300 / 4000 * np.arange(samples.size))
    assert samples.size > 3950 and np.abs(samples - expected)[50:].max() < 1e-3


@pytest.mark.parametrize(("amplitude", "clips"), [(0.25, False), (3, True)])
def test_the_receivers_status_has_the_audios_own_level(amplitude, clips):
    audio = np.clip(amplitude * np.sin(0.2 * np.arange(96000)), -1, 1)
    store, receiver = blocks.message_debug(), im.packet_rx(im.BANDS["hf500"].config)
    source = blocks.vector_source_f(audio)
    run(source, im.from_audio("hf500"), receiver, messages=[("status", store)])
    level = read_status(store.get_message(store.num_messages() - 1))
    assert level.peak_db == pytest.approx(20 * np.log10(min(amplitude, 1)), abs=0.01)
    assert (level.clipped_share > 0.5, level.sample_rate) == (clips, im.BANDS["hf500"].link_rate)


def test_the_receiver_learns_the_rate_and_so_reaches_deeper():
    receiver = im.packet_rx(im.BANDS["hf"].config)
    run(blocks.vector_source_f(np.zeros(9000)), im.from_audio("hf"), receiver)
    assert receiver._receiver._is_thorough


def test_samples_without_a_length_tag_end_the_block_with_a_reason():
    block = im.to_audio("hf")
    run(blocks.vector_source_c([1, 2, 3]), block, blocks.null_sink(4))
    assert "packet_len" in str(block.error)


@pytest.mark.parametrize("block", [im.to_audio, im.from_audio])
@pytest.mark.parametrize(
    ("arguments", "words"), [(["HF"], "did you mean 'hf'"), (["room", 8000], "cannot hold")]
)
def test_bad_arguments_name_the_cause(block, arguments, words):
    with pytest.raises(ValueError, match=words):
        block(*arguments)
