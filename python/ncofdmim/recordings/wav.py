"""A stereo WAV as I and Q."""

from ..checks import InputError
from .samples import Recording
from .wav_container import Wav


def as_iq(wav: Wav) -> Recording:
    """I is on the left."""
    if wav.channels != 2:
        raise InputError(f"I/Q needs a stereo WAV, and this has {wav.channels} channel(s)")
    return Recording(
        wav.stream,
        wav.datatype,
        wav.size,
        sample_rate=wav.sample_rate,
        frequency=wav.frequency,
        moments=wav.moments,
    )
