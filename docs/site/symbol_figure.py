"""Draws images/symbol.png."""

from pathlib import Path

import numpy as np
from gnuradio import ncofdmim as im
from matplotlib.figure import Figure

config = im.Config.paper()
plain = im.map_bits(config, np.random.default_rng(3).integers(0, 2, config.bits_per_symbol))
figure = Figure((9, 4.6), layout="constrained")
tones, envelope = figure.subplots(2, 1, height_ratios=(1, 2))
tones.bar(config.carriers, np.abs(plain[0]), 0.7, color="black")
for first in config.carriers[:: 2 * config.cluster_size]:
    tones.axvspan(first - 0.5, first + config.cluster_size - 0.5, color="0.9", zorder=0)
tones.set(xlabel="Subcarrier", yticks=[0, 1], yticklabels=["off", "on"], xlim=(-64.5, 63.5))
tones.set_title("The bits switch on 3 tones in each of 8 clusters of 16")

times = np.linspace(-0.5, 0.5, 16 * config.fft_len)
for method, colour in (("none", "0.55"), ("p1", "#0072b2"), ("flat", "#d55e00")):
    symbol = im.select_phases(config, plain, method)
    samples = np.exp(2j * np.pi * np.outer(times, config.carriers)) @ symbol[0]
    label = f"{method}: PAPR {im.papr_db(config, symbol, 16)[0]:.1f} dB"
    envelope.plot(times, np.abs(samples) / samples.std(), color=colour, linewidth=1, label=label)
envelope.set(xlabel="Time (symbols)", ylabel="Magnitude over RMS", xlim=(-0.5, 0.5), ylim=(0, 5.1))
envelope.set_title("The same bits, with other phases")
envelope.legend()
figure.savefig(Path(__file__).parents[1] / "images/symbol.png", dpi=100)
