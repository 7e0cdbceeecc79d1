"""P2: the signs with the lowest peak, exactly."""

import numpy as np

from ..arrays import Complexes, Floats
from ..config import Config
from .exact import best_signs, require_searchable
from .options import Options


def check(config: Config, options: Options) -> None:
    require_searchable(config.num_active, config.fft_len * options.oversampling // 2)


def select(config: Config, magnitudes: Floats, options: Options) -> Complexes:
    def samples(tones: Complexes) -> Floats:
        return np.stack((tones.real, tones.imag), axis=2)

    return best_signs(config, magnitudes, options.oversampling, samples, symmetric=True)
