"""A band's audio as another sound card hears it."""

import functools

import numpy as np
import scipy.fft
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.audio_path import transmission
from gnuradio.ncofdmim.study.band_modem import BandModem

from support.rooms import response


def receiver_of(band, rate):
    return im.Receiver(
        band.config, sample_rate=rate, link_rate=band.link_rate, freq_offset=band.centre
    )


def with_clock_error(audio, error):
    """Stretched by the share `error`, to the nearest sample in the whole."""
    size = scipy.fft.next_fast_len(audio.size, real=True)
    return scipy.signal.resample(np.pad(audio, (0, size - audio.size)), round(size * (1 + error)))


@functools.cache
def _reverberant(room, index, clock_error):
    """At unit mean power, over the time for which the burst lasts."""
    modem = BandModem(im.BANDS["room"], "normal", 200)
    sent = transmission(modem, False)
    burst = sent.bursts[index].real
    audio = scipy.signal.fftconvolve(burst, response(room, modem.audio_rate))
    audio *= np.sqrt(burst.size / np.square(audio).sum())
    return sent.payloads[index], with_clock_error(audio, clock_error) if clock_error else audio


def delivered_in_room(room, snr_db, count, clock_error=0.0, seed=0):
    """The SNR is the mean power at the microphone over the noise within the band's own width."""
    band, rng, arrived = im.BANDS["room"], np.random.default_rng(seed), 0
    modem = BandModem(band, "normal", 200)
    noise = np.sqrt(10 ** (-snr_db / 10) * modem.audio_rate / 2 / band.width)
    for index in range(count):
        payload, audio = _reverberant(room, index % 16, clock_error * (-1) ** index)
        audio = np.pad(audio, (rng.integers(2000, 8000), 0))
        arrived += modem.receive(audio + noise * rng.standard_normal(audio.size)) == [payload]
    return arrived / count
