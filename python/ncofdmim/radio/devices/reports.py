"""A radio's or a sound card's settings and counts, in words."""

from typing import Any

from ...units import frequency_in_words

# A receiver is behind once it lacks more samples than a driver's buffer and its clock explain.
_BEHIND_SECONDS, _CLOCK_ERROR = 1.0, 500e-6


def direction_text(direction: str, stats: dict[str, Any]) -> str:
    """For the direction "tx" or "rx" of a `Report`."""
    frequency, rate = (frequency_in_words(stats[key]) for key in ("frequency", "rate"))
    lost = "underruns" if direction == "tx" else "overflows"
    gain = f"gain {stats['gain']:g} dB"
    if name := stats.get("audio"):
        gain = repr(name) + (f", peaks at {stats['gain']:g} dBFS" if direction == "tx" else "")
    parts = [
        f"{frequency}, {rate.replace('Hz', 'S/s')}, {gain}",
        f"{lost} unknown" if stats[lost] is None else f"{stats[lost]} {lost}",
    ]
    for key, text in (("sequence_errors", "lost on the way to it"), ("late", "late")):
        if stats.get(key):
            parts.append(f"{stats[key]} of UHD's packets {text}")
    if 0 < (stats.get("acknowledged") or 0) < stats.get("sent", 0):
        parts.append(f"{stats['sent'] - stats['acknowledged']} bursts not acknowledged")
    if stats.get("seconds_behind", 0) > _BEHIND_SECONDS + _CLOCK_ERROR * stats.get("seconds", 0):
        parts.append(f"{stats['seconds_behind']:.1f} s of samples late or lost")
    return ", ".join(parts)
