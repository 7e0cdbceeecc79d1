"""Decodes a recording of any kind, and searches it if need be."""

import contextlib
import dataclasses
import logging
import warnings
from pathlib import Path

from ..checks import InputError
from ..config import Config
from ..frames.bands import BANDS, fits_in_audio
from ..frames.placement import DEFAULT_RATE
from ..link.packet import Packet
from ..link.receiver import MAX_ANTENNAS
from ..monitor.diagnosis import Diagnostician
from ..monitor.level import LevelMeter
from ..spec import ModemSpec
from ..units import hertz_text
from .audio import Audio
from .audio_decoding import decode_audio
from .reading import open_recording
from .reception import Heard, Listener, Progress
from .samples import Recording
from .search import Arguments, search
from .writing import check_paths

_HIGHEST_AUDIO_RATE = 192_000  # in Hz. A faster stereo WAV is a radio's.


@dataclasses.dataclass(frozen=True)
class Hints:
    """What the user has said of a recording, under the options' names. None is not said."""

    format: str | None = None
    band: str | None = None
    config: Config | None = None
    sample_rate: float | None = None
    rate: float | None = None
    freq_offset: float | None = None
    swap_iq: bool = False

    @property
    def iq_option(self) -> str | None:
        """One that makes sense only for I and Q."""
        given = {"--config": self.config, "--rate": self.rate, "--swap-iq": self.swap_iq}
        return next((flag for flag, value in given.items() if value), None)


def decode_recording(
    path: Path, hints: Hints, listener: Listener, progress: Progress, out: Path | None
) -> Heard:
    """Take it as the hints and its metadata say. If that finds no frame, search.

    A stereo WAV may be I and Q or audio. A file is tried as both, and a pipe is audio with a band.

    Args:
        out: where the listener writes, which must be no part of the recording.
    """

    def from_audio(audio: Audio) -> Heard:
        audio = audio._replace(rate=hints.sample_rate or audio.rate)
        return decode_audio(audio, hints.band, hints.freq_offset or 0.0, listener, progress)

    is_piped_audio = bool(hints.band) and not path.is_file()
    with open_recording(path, hints.format, stereo_is_audio=is_piped_audio) as recording:
        if isinstance(recording, Audio):
            if hints.iq_option:
                raise InputError(f"{hints.iq_option} is for I and Q, and this is audio")
            return from_audio(recording)
        for half in recording.paths:
            if out:
                check_paths(half, out)
        given = BANDS[hints.band].config if hints.band else hints.config
        config, known = given or recording.config or Config.radio(), _known(recording, hints)
        heard, is_worth_a_search = _decode(recording, config, known, listener, progress)
    if not is_worth_a_search:
        return heard

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The first pass has given them.
        with open_recording(path, hints.format, stereo_is_audio=True) as again:
            if isinstance(again, Audio) and _may_be_audio(again, hints):
                as_audio = from_audio(again)
                if as_audio.stats["seen"]:
                    return as_audio
                heard = heard._replace(if_nothing=f"{as_audio.if_nothing} {heard.if_nothing}")
        with open_recording(path, hints.format) as again:
            assert isinstance(again, Recording)
            found, tried = search(config, again.chunks(), known)
        if found is None:
            return heard._replace(if_nothing=f"{_summary(tried)} {heard.if_nothing}".strip())
        flags = _flags(found, known)
        logging.getLogger("ncofdmim").info(f"found the signal with {flags}")
        with open_recording(path, hints.format) as again:
            assert isinstance(again, Recording)
            return _decode(again, config, found, listener, progress)[0]._replace(found=flags)


def _may_be_audio(audio: Audio, hints: Hints) -> bool:
    is_said_to_be_iq = hints.iq_option or hints.freq_offset is not None
    bands = [BANDS[hints.band]] if hints.band else BANDS.values()
    holds_a_band = any(fits_in_audio(band, audio.rate) for band in bands)
    return holds_a_band and audio.rate <= _HIGHEST_AUDIO_RATE and not is_said_to_be_iq


def _known(recording: Recording, hints: Hints) -> Arguments:
    """`Receiver`'s arguments, as far as the options or else the recording give them."""
    given = {
        "sample_rate": hints.sample_rate or recording.sample_rate,
        "link_rate": BANDS[hints.band].link_rate if hints.band else hints.rate,
        "freq_offset": hints.freq_offset,
        "swap_iq": hints.swap_iq or None,
    }
    return recording.placement | {name: value for name, value in given.items() if value is not None}


def _decode(
    recording: Recording, config: Config, known: Arguments, listener: Listener, progress: Progress
) -> tuple[Heard, bool]:
    """What was heard, and whether a search of the recording may find more."""
    rate, antennas = known.get("sample_rate"), min(recording.channels, MAX_ANTENNAS)
    if "link_rate" in known or known.get("freq_offset"):  # Either needs a rate for the samples.
        known = {"sample_rate": known.get("link_rate", DEFAULT_RATE)} | known
    receiver = ModemSpec(config, antennas=antennas, **known).receiver()
    meter, was_whole = LevelMeter(), False
    diagnostician = Diagnostician(lambda: meter.samples / (rate or DEFAULT_RATE))
    receiver.report_to(diagnostician.take)

    def take(packets: list[Packet]) -> None:
        for packet in packets:
            diagnostician.take(packet)
            listener.take(packet, recording.time_of(packet.offset, rate) if rate else None)

    if recording.channels > antennas:
        warnings.warn(
            f"reading the first {antennas} of {recording.channels} channels", stacklevel=2
        )
    with contextlib.suppress(KeyboardInterrupt):
        for samples in recording.chunks():
            take(receiver.push(samples[:antennas]))
            meter.add(samples)
            progress(meter.samples, recording.samples)
            if listener.is_satisfied and recording.size is None:
                break  # a live pipe never ends
        was_whole = True
    take(receiver.flush())
    stats = receiver.stats()
    if_nothing = f"It read {meter}: check --format, --sample-rate, --rate and --config."
    can_search = was_whole and recording.size is not None and not meter.is_impossible
    heard = Heard(stats, diagnostician.overall(), if_nothing=if_nothing)
    return heard, can_search and not stats["seen"]


def _flags(found: Arguments, known: Arguments) -> str:
    flags = []
    if "sample_rate" not in known:
        flags.append(f"--sample-rate {hertz_text(found['sample_rate'])}")
    if found["link_rate"] != found["sample_rate"]:
        flags.append(f"--rate {hertz_text(found['link_rate'])}")
    if found["freq_offset"]:
        flags.append(f"--freq-offset {hertz_text(found['freq_offset'])}")
    if found["swap_iq"]:
        flags.append("--swap-iq")
    return " ".join(flags)


def _summary(tried: list[Arguments]) -> str:
    if not tried:
        return ""

    def values(name: str) -> str:
        return ", ".join(map(hertz_text, sorted({each[name] for each in tried})))

    offsets = [each["freq_offset"] for each in tried]
    orders = "either way round" if len({each["swap_iq"] for each in tried}) > 1 else "as given"
    return (
        f"It also tried {len(tried)} settings: sample rates of {values('sample_rate')}, link rates "
        f"of {values('link_rate')}, offsets from {hertz_text(round(min(offsets)))} to "
        f"{hertz_text(round(max(offsets)))}, and I and Q {orders}."
    )
