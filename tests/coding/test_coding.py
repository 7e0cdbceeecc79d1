import itertools

import numpy as np
import pytest
from gnuradio import blocks, fec, gr
from gnuradio.ncofdmim import kernel
from gnuradio.ncofdmim.coding import convolutional


def test_encoder_equals_gr_fec(rng):
    bits = rng.integers(0, 2, 80, np.uint8)
    code = fec.cc_encoder_make(80, 7, 2, [79, 109], 0, fec.CC_TERMINATED, False)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    flowgraph.connect(blocks.vector_source_b(bits.tolist()), fec.encoder(code, 1, 1), sink)
    flowgraph.run()
    assert np.array_equal(convolutional.encode(bits), sink.data())


def test_posteriors_are_brute_force_max_log(rng, every_level):
    messages = np.array(list(itertools.product((0, 1), repeat=8)), np.uint8)
    words = np.array([convolutional.encode(message) for message in messages])
    llrs = rng.standard_normal((3, 28), np.float32)
    scores = llrs @ words.T
    for posteriors, bits in zip(convolutional.decode(llrs), (messages, words), strict=True):
        expected = [scores[:, one].max(1) - scores[:, ~one].max(1) for one in bits.T == 1]
        np.testing.assert_allclose(posteriors, np.transpose(expected), atol=1e-4)


@pytest.mark.parametrize("steps", [7, 104, 105, 1000])
def test_kernel_matches_its_twin(steps, rng, compiled):
    llrs = rng.standard_normal((3, 2 * steps), np.float32)
    results = convolutional.decode(llrs)
    with kernel.use("numpy"):
        for result, expected in zip(results, convolutional.decode(llrs), strict=True):
            np.testing.assert_allclose(result, expected, atol=1e-3, rtol=1e-4)


def test_windows_decide_like_the_whole_trellis(rng):
    bits = rng.integers(0, 2, 4000, np.uint8)
    llrs = (2.0 * convolutional.encode(bits) - 1 + 0.8 * rng.standard_normal(8012))[None]
    whole = convolutional.decode_trellis(llrs, 4006, 6)[0][:, :4000] > 0
    assert 0 < (whole != bits).sum() < 100
    assert np.array_equal(convolutional.decode(llrs)[0] > 0, whole)
