"""From frames of a user's own symbols back to those symbols' samples.

Each FFT window is cut out, freed of DC and of its frequency offset, scaled to the level that
`modulate` gave it, and given a new cyclic prefix. These frames have no CRC that could tell whether
cleaning helped. So a frame is cleaned only if it looks disturbed, and the cleaned version is kept
only if its tones stand out more clearly.
"""

import numpy as np

from ..arrays import AnyArray, Bits, Complexes, Floats
from ..config import Config
from ..frames.layout import Layout
from .bursts import Bursts
from .demodulation.energies import cut_windows, dc_offsets, steady_means, tone_energies
from .demodulation.snr import Powers, measured_powers
from .interference.removal import without_interference
from .interference.whitening import OwnSignal
from .synchronisation.tracking import without_drift

# Over the mean energy of an active tone. In a steady channel, ours stay below it.
_DISTURBED_TONE = 6
# The same for a whole symbol, over the mean of the frame's symbols.
_DISTURBED_SYMBOL = 1.5
# A cluster is clear if K times its K-th strongest tone has this share of its energy. Without noise
# or interference, that share is 1.
_CLEAR_SHARE = 0.5


def rebuilt_symbols(layout: Layout, bursts: Bursts, header_masks: Bits) -> tuple[Complexes, Powers]:
    """The samples (bursts, symbols * symbol_len) after each header, and the powers there.

    Args:
        bursts: of one antenna.
        header_masks: (bursts, header symbols, N) the tones that are on in each header.
    """
    config, header = layout.config, slice(layout.header_symbols)
    energies = tone_energies(config, bursts)
    powers = measured_powers(layout, config, bursts, energies[:, :, header], header_masks)
    symbols = _symbols(layout, bursts, powers)
    for index in np.flatnonzero(_is_disturbed(config, energies, powers)):
        burst = bursts.only(index)
        ours = OwnSignal(frequency=float(burst.frequencies[0, 0]))
        if removal := without_interference(layout.link, burst.samples, ours):
            cleaned = burst._replace(samples=removal.samples)
            # With no CRC to ask, take the version whose tones stand out more clearly.
            after = tone_energies(config, cleaned)
            if _clarity(config, after) > _clarity(config, energies[index]):
                own = measured_powers(
                    layout, config, burst, after[:, :, header], header_masks[index : index + 1]
                )
                symbols[index] = _symbols(layout, cleaned, own)[0]
                powers.signal[index], powers.noise[index] = own.signal[0], own.noise[0]
    return symbols, powers


def _is_disturbed(config: Config, energies: Floats, powers: Powers) -> AnyArray:
    """(bursts,) whether a tone or a symbol is louder than ours can be."""
    tone = (powers.signal * config.fft_len / config.num_active + powers.noise) * config.fft_len
    totals = energies.sum(axis=3)
    loud_tone = energies.max(axis=(1, 2, 3)) > _DISTURBED_TONE * tone
    return np.asarray(
        loud_tone | (totals.max(axis=(1, 2)) > _DISTURBED_SYMBOL * totals.mean((1, 2)))
    )


def _clarity(config: Config, energies: Floats) -> float:
    """The share of clusters whose strongest tones are alike, and hold most of their energy."""
    ordered = np.sort(energies.reshape(-1, config.cluster_size), axis=1)
    weakest_active = ordered[:, -config.active]
    return float(np.mean(config.active * weakest_active > _CLEAR_SHARE * ordered.sum(axis=1)))


def _symbols(layout: Layout, bursts: Bursts, powers: Powers) -> Complexes:
    """Each symbol made anew from its FFT window, so that no faded edge remains."""
    config, own = layout.config, slice(layout.header_symbols, None)
    (samples,), spans, windows, frequencies = without_drift(layout, bursts) or bursts
    # Unwhitened data can keep a tone on at DC, but only true DC is in the header too, to within
    # half of its size.
    dc = dc_offsets(config, samples, spans)
    heads = np.minimum(spans, windows[:, own][:, :1])
    dc *= np.abs(steady_means(samples, heads, config.fft_len, 0) - dc) < np.abs(dc) / 2
    tuned = cut_windows(samples, spans, windows[:, own], frequencies[:, own], dc, config.fft_len)

    phases = np.cumsum(frequencies * np.diff(windows, prepend=spans[:, :1]), axis=1)[:, own]
    gains = np.sqrt(config.num_active / config.fft_len / powers.signal)[:, None]
    tuned *= (gains * np.exp(-2j * np.pi * phases)).astype(np.complex64)[..., None]
    early = config.cp_len - layout.advance
    parts = (tuned[..., config.fft_len - early :], tuned, tuned[..., : layout.advance])
    return np.asarray(np.concatenate(parts, axis=2).reshape(len(tuned), -1), np.complex64)
