"""The HF data modes of the installed libcodec2, as peers, through its raw data interface.

Each burst is a preamble, one frame and a postamble, which lets the receiver find a burst whose
preamble was in a fade. The library's defaults are its best at a given peak power: it clips and
filters every mode that it can. Release 1.0.5 cannot clip datac1, and crashes if it is told to.
"""

import contextlib
import ctypes
import ctypes.util
import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from ..arrays import AnyArray, Floats

# FREEDV_MODE_DATAC1 and the others, in freedv_api.h.
MODE_NUMBERS = {"datac1": 10, "datac3": 12, "datac4": 18}

# It is asked for by name, so that LD_LIBRARY_PATH can put it before an older one of the system's.
_BEST_LIBRARY = "libcodec2.so.1.2"
_AUDIO_RATE = 8000  # in Hz
_CRC_SIZE = 2  # bytes at the end of each frame, which the sender fills in
# The RMS of what the receiver is given, in 16-bit units: 18 dB below clipping.
_RECEIVED_RMS = 4000

_HANDLE, _BUFFER, _INT = ctypes.c_void_p, np.ctypeslib.ndpointer(flags="C"), ctypes.c_int
# Each function's result, and then its arguments.
_SIGNATURES = {
    "freedv_open": (_HANDLE, _INT),
    "freedv_close": (None, _HANDLE),
    "freedv_set_frames_per_burst": (None, _HANDLE, _INT),
    "freedv_get_bits_per_modem_frame": (_INT, _HANDLE),
    "freedv_get_n_tx_modem_samples": (_INT, _HANDLE),
    "freedv_gen_crc16": (ctypes.c_ushort, ctypes.c_char_p, _INT),
    "freedv_rawdatapreambletx": (_INT, _HANDLE, _BUFFER),
    "freedv_rawdatatx": (None, _HANDLE, _BUFFER, ctypes.c_char_p),
    "freedv_rawdatapostambletx": (_INT, _HANDLE, _BUFFER),
    "freedv_nin": (_INT, _HANDLE),
    "freedv_rawdatarx": (_INT, _HANDLE, _BUFFER, _BUFFER),
}


@functools.cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL(_BEST_LIBRARY)
    except OSError:
        if not (name := ctypes.util.find_library("codec2")):
            raise OSError("libcodec2 is not installed") from None
        library = ctypes.CDLL(name)
    for function, (result, *arguments) in _SIGNATURES.items():
        if not hasattr(library, function):
            raise OSError(f"this libcodec2 is too old: it lacks {function}")
        getattr(library, function).restype = result
        getattr(library, function).argtypes = arguments
    return library


@contextlib.contextmanager
def _opened(mode: str) -> Iterator[int]:
    if not (handle := _library().freedv_open(MODE_NUMBERS[mode])):
        raise LookupError(f"this libcodec2 has no {mode}")
    try:
        yield handle
    finally:
        _library().freedv_close(handle)


@dataclasses.dataclass(frozen=True)
class Codec2:
    """A `Modem`. See `installed_modems`."""

    name: str
    size: int
    audio_rate: int = _AUDIO_RATE

    def send(self, payload: bytes) -> Floats:
        library = _library()
        if len(payload) != self.size:
            raise ValueError(f"{self.name} carries {self.size} bytes, not {len(payload)}")
        frame = payload + library.freedv_gen_crc16(payload, self.size).to_bytes(_CRC_SIZE, "big")
        with _opened(self.name) as handle:
            parts = np.zeros((3, library.freedv_get_n_tx_modem_samples(handle)), np.int16)
            preamble = parts[0, : library.freedv_rawdatapreambletx(handle, parts[0])]
            library.freedv_rawdatatx(handle, parts[1], frame)
            postamble = parts[2, : library.freedv_rawdatapostambletx(handle, parts[2])]
        return np.concatenate((preamble, parts[1], postamble), dtype=np.float32)

    def receive(self, audio: Floats) -> list[bytes]:
        library, used = _library(), 0
        scaled: AnyArray = np.round(audio * (_RECEIVED_RMS / audio.std()))
        samples = scaled.clip(-32768, 32767).astype(np.int16)
        frame = np.zeros(self.size + _CRC_SIZE, np.uint8)
        with _opened(self.name) as handle:
            library.freedv_set_frames_per_burst(handle, 1)
            while used + (wanted := library.freedv_nin(handle)) <= samples.size:
                # It returns a frame only if that passes its CRC.
                if library.freedv_rawdatarx(handle, frame, samples[used : used + wanted]):
                    return [frame[: self.size].tobytes()]  # Searching on would only take time.
                used += wanted
        return []


def installed_modems() -> list[Codec2]:
    """Those of `MODE_NUMBERS` that the library has. Raises OSError if there is no library."""
    modems = []
    for mode in MODE_NUMBERS:
        with contextlib.suppress(LookupError), _opened(mode) as handle:
            frame_size = _library().freedv_get_bits_per_modem_frame(handle) // 8
            modems.append(Codec2(mode, frame_size - _CRC_SIZE))
    return modems
