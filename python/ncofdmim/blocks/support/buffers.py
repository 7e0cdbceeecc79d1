"""The types and sizes of stream buffers. A call into Python costs about 100 us, so they are big."""

from typing import Any

import numpy as np

from ...config import Config, checked_config

BUFFER_SAMPLES = 1 << 18


def vector_type(config: Config) -> Any:
    return (np.complex64, (checked_config(config).num_carriers,))


def symbols_in_buffer(config: Config) -> int:
    return max(8, min(BUFFER_SAMPLES // checked_config(config).fft_len, 4096))
