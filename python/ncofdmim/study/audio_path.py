"""From one station's audio to another's: an SSB transmitter, the ionosphere, and an SSB receiver.

With a(t) the analytic signal of the audio after any transmit filter, the receiver hears

    y(t) = Re(exp(2 pi j v t) W{a}(t)) + n(t)

where W is Watterson fading, v the mistuning and n white noise. The drive is set so that the largest
|a| is 1, so the peak envelope power (PEP) is 1/2. The SNR is that over the noise in 3 kHz. Every
modem goes the same way.
"""

import functools
from typing import NamedTuple, Protocol

import numpy as np
import scipy.fft
import scipy.signal

from ..arrays import Complexes, Floats, power
from ..waveform.watterson import Watterson
from .channels import shifted

NOISE_BANDWIDTH = 3000  # in Hz, as is usual on HF
RIG_PASSBAND = (200, 2800)  # in Hz: the -3 dB edges of an SSB transmitter's filter
LARGEST_MISTUNING = 10  # in Hz, either way: two rigs that are set to one frequency

_RIG_ORDER = 4  # of that Butterworth filter, at each edge
_BURSTS = 16  # with different payloads, which are sent in turn at one drive level
_RINGING = 0.02  # in seconds: room for the filter's, on either side of a burst
_LEAD = (0.2, 0.5)  # the least and most seconds of noise before a burst
_TAIL = 0.7  # in seconds after it, for a receiver that works in blocks
_PEAK_OVERSAMPLING = 4  # for the peaks between the audio's samples
_OCCUPIED_SHARE = 0.99  # of the power, as ITU-R defines the occupied bandwidth


class Modem(Protocol):
    """One mode of an audio modem, with packets of `size` bytes."""

    def __hash__(self) -> int: ...

    @property
    def name(self) -> str: ...

    @property
    def size(self) -> int: ...

    @property
    def audio_rate(self) -> int: ...

    def send(self, payload: bytes) -> Floats: ...

    def receive(self, audio: Floats) -> list[bytes]:
        """What a receiver that has heard nothing before makes of audio with one burst in it."""


class Transmission(NamedTuple):
    """What a modem puts on the air.

    Attributes:
        bursts: the analytic signal of each payload's. The largest magnitude among them is 1.
        bit_rate: payload bits per second, over the whole burst.
        papr_db: the PEP over the mean power.
        bandwidth: in Hz, that holds 99 % of the power.
    """

    payloads: list[bytes]
    bursts: list[Complexes]
    bit_rate: float
    papr_db: float
    bandwidth: float


@functools.lru_cache(maxsize=32)
def transmission(modem: Modem, is_filtered: bool) -> Transmission:
    """With or without a rig's transmit filter. The peak is measured after it."""
    rng, rate = np.random.default_rng(0), modem.audio_rate
    payloads = [rng.bytes(modem.size) for _ in range(_BURSTS)]
    sent = [modem.send(payload) for payload in payloads]
    length = sent[0].size
    audio = np.pad(sent, ((0, 0), (round(_RINGING * rate),) * 2))
    if is_filtered:
        rig = scipy.signal.butter(_RIG_ORDER, RIG_PASSBAND, "bandpass", fs=rate, output="sos")
        audio = scipy.signal.sosfilt(rig, audio)
    size = scipy.fft.next_fast_len(audio.shape[1])
    spectra = scipy.fft.rfft(audio.astype(np.float32), size)
    peak_power = max(
        power(scipy.fft.ifft(spectrum, _PEAK_OVERSAMPLING * size, norm="forward")).max()
        for spectrum in spectra
    )
    bursts = scipy.fft.ifft(spectra, size, norm="forward") / np.sqrt(peak_power)

    shares = np.cumsum(power(spectra).sum(axis=0), dtype=np.float64)
    tails = np.array([1 - _OCCUPIED_SHARE, 1 + _OCCUPIED_SHARE]) / 2
    low, high = np.searchsorted(shares, tails * shares[-1]) * rate / size
    return Transmission(
        payloads,
        list(bursts),
        bit_rate=8 * modem.size * rate / length,
        papr_db=float(-10 * np.log10(power(bursts).sum(axis=1).mean() / length)),
        bandwidth=float(high - low),
    )


def heard(
    rng: np.random.Generator, burst: Complexes, rate: int, fading: str | None, snr_db: float
) -> Floats:
    """y for one burst of a `Transmission`, with its own start, fading and mistuning."""
    signal = np.pad(burst, (int(rng.uniform(*_LEAD) * rate), int(_TAIL * rate)))
    if fading:
        signal = Watterson(fading, rate, seed=int(rng.integers(2**63))).push(signal)
    audio = shifted(signal, rng.uniform(-1, 1) * LARGEST_MISTUNING / rate).real
    noise_power = 10 ** (-snr_db / 10) / 2 * (rate / 2) / NOISE_BANDWIDTH
    noise = rng.standard_normal(audio.size, np.float32) * np.float32(np.sqrt(noise_power))
    return np.asarray(audio + noise, np.float32)


def count_lost(
    modem: Modem,
    fading: str | None,
    is_filtered: bool,
    snr_db: float,
    rng: np.random.Generator,
    count: int,
) -> int:
    """Of so many packets, each of which meets a channel of its own."""
    sent, lost = transmission(modem, is_filtered), 0
    for index in rng.integers(_BURSTS, size=count):
        audio = heard(rng, sent.bursts[index], modem.audio_rate, fading, snr_db)
        lost += sent.payloads[index] not in modem.receive(audio)
    return lost
