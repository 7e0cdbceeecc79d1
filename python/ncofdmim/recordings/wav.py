"""A WAV as I and Q, or as real audio."""

from collections.abc import Iterator

from ..arrays import Floats
from ..checks import InputError
from .audio import Audio
from .samples import Recording
from .wav_container import Wav

_CHUNK_BYTES = 1 << 18


def as_iq(wav: Wav) -> Recording:
    """Of a stereo WAV, with I on the left."""
    return Recording(
        wav.stream,
        wav.datatype,
        wav.size,
        sample_rate=wav.sample_rate,
        frequency=wav.frequency,
        moments=wav.moments,
    )


def as_audio(wav: Wav) -> Audio:
    if not wav.sample_rate:
        raise InputError("its WAV header gives no sample rate")
    frame_bytes = wav.channels * wav.datatype.width

    def chunks() -> Iterator[Floats]:
        held = b""
        # read1 returns what a live pipe has, without waiting for a full chunk.
        while block := wav.stream.read1(_CHUNK_BYTES):
            held += block
            whole = len(held) - len(held) % frame_bytes
            yield wav.datatype.decode_real(held[:whole]).reshape(-1, wav.channels).T
            held = held[whole:]

    frames = None if wav.size is None else wav.size // frame_bytes
    return Audio(wav.sample_rate, wav.channels, frames, chunks())
