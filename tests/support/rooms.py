"""Impulse responses of rooms, at unit energy: measured ones, and synthetic stand-ins.

The measurements are not ours to ship: see docs/link.md.
"""

from pathlib import Path

import numpy as np
import scipy.io.wavfile
import scipy.signal

from support.measured import FOLDER

MEASURED = ("auditorium", "concert_hall", "seminar_room", "studio")
# The reverberation time (RT60) in seconds, and the direct sound over the rest in dB.
SYNTHETIC = {"dry": (0.3, 0), "live": (0.6, 0)}


def response(room, rate):
    if room in SYNTHETIC:
        seconds, direct_db = SYNTHETIC[room]
        times = np.arange(int(seconds * rate)) / rate
        taps = np.random.default_rng(0).standard_normal(times.size) * 10 ** (-3 * times / seconds)
        taps[0] = np.linalg.norm(taps) * 10 ** (direct_db / 20)
    else:
        own_rate, taps = scipy.io.wavfile.read(Path(FOLDER, "rooms", f"{room}.wav"))
        taps = scipy.signal.resample_poly(taps.astype(float), rate, own_rate)
    return taps / np.linalg.norm(taps)
