"""Usual, awkward and random Configs."""

from gnuradio import ncofdmim as im
from hypothesis import strategies as st

PAPER, RADIO = im.Config.paper(), im.Config.radio()
SMALL = im.Config(4, 8, 4, 64, 16)
ODD = im.Config(3, 7, 2, 45, 7, interleaved=True, dc_gap=True)
PRIME = im.Config(5, 10, 3, 101, 12)
WIDE_CLUSTERS = im.Config(2, 64, 32, 160, 20)
SCATTERED = im.Config(2, 4, 1, 96, 8, carriers=[-40, 7, 31, -3, 12, 13, -17, 44])
CONFIGS = [PAPER, RADIO, SMALL, ODD, PRIME, WIDE_CLUSTERS, SCATTERED, im.Config(1, 2, 1)]


@st.composite
def configs(draw, largest_cluster=64):
    clusters, size = draw(st.integers(1, 5)), draw(st.integers(2, largest_cluster))
    fft_len = clusters * size + draw(st.integers(2, 60))
    return im.Config(
        clusters,
        size,
        draw(st.integers(1, size - 1)),
        fft_len,
        draw(st.integers(0, fft_len // 2)),
        interleaved=draw(st.booleans()),
        dc_gap=draw(st.booleans()),
    )
