"""Frequencies as options take them, and as people read them."""

import re


def hertz_text(value: float) -> str:
    """Such as "2.4M"."""
    scale, prefix = (
        (1e6, "M") if abs(value) >= 1e6 else (1e3, "k") if abs(value) >= 1e3 else (1, "")
    )
    return f"{value / scale + 0:.9g}{prefix}"


def frequency_in_words(hertz: float) -> str:
    return re.sub(r"([kM]?)$", r" \1Hz", hertz_text(hertz), count=1)
