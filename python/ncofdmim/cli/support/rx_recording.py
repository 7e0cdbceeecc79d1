"""ncofdmim rx, from a recording."""

import contextlib
import warnings
from pathlib import Path
from typing import Any

from ...config import Config
from ...frames.bands import BANDS, fits_in_audio
from ...frames.placement import DEFAULT_RATE
from ...link.packet import Packet
from ...link.receiver import MAX_ANTENNAS
from ...monitor.diagnosis import Diagnostician
from ...monitor.level import LevelMeter
from ...recordings.audio import Audio
from ...recordings.reading import open_recording
from ...recordings.samples import Recording
from ...recordings.search import Arguments, search
from ...spec import ModemSpec
from . import options
from .output import progress_bar, say
from .radio_options import hertz_text
from .reception import Heard, Listener
from .rx_audio import from_audio

_HIGHEST_AUDIO_RATE = 192_000  # in Hz. A faster stereo WAV is a radio's.


def from_recording(
    path: Path,
    format_name: str | None,
    config: Config | None,
    radio: dict[str, Any],
    listener: Listener,
    out: Path | None,
) -> Heard:
    """Take it as the options and its metadata say. If that finds no frame, search.

    A stereo WAV may be I and Q or audio. A file is tried as both, and a pipe is audio with --band.
    """
    is_piped_audio = bool(radio["band"]) and not path.is_file()
    with open_recording(path, format_name, stereo_is_audio=is_piped_audio) as recording:
        if isinstance(recording, Audio):
            options.refuse(["config", "rate", "swap_iq"], "is for I and Q, and this is audio")
            return _from_audio(recording, radio, listener)
        for half in recording.paths:
            if out:
                options.check_paths(half, out)
        config, known = config or recording.config or Config.radio(), _known(recording, radio)
        heard, is_worth_a_search = _decode(recording, config, known, listener)
    if not is_worth_a_search:
        return heard

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # The first pass has given them.
        with open_recording(path, format_name, stereo_is_audio=True) as again:
            if isinstance(again, Audio) and _may_be_audio(again, radio):
                as_audio = _from_audio(again, radio, listener)
                if as_audio.stats["seen"]:
                    return as_audio
                heard = heard._replace(if_nothing=f"{as_audio.if_nothing} {heard.if_nothing}")
        with open_recording(path, format_name) as again:
            assert isinstance(again, Recording)
            found, tried = search(config, again.chunks(), known)
        if found is None:
            return heard._replace(if_nothing=f"{_summary(tried)} {heard.if_nothing}".strip())
        flags = _flags(found, known)
        say(f"found the signal with {flags}")
        with open_recording(path, format_name) as again:
            assert isinstance(again, Recording)
            return _decode(again, config, found, listener)[0]._replace(found=flags)


def _may_be_audio(audio: Audio, radio: dict[str, Any]) -> bool:
    is_said_to_be_iq = any(map(options.was_given, ("config", "rate", "swap_iq", "freq_offset")))
    bands = [BANDS[radio["band"]]] if radio["band"] else BANDS.values()
    holds_a_band = any(fits_in_audio(band, audio.rate) for band in bands)
    return holds_a_band and audio.rate <= _HIGHEST_AUDIO_RATE and not is_said_to_be_iq


def _from_audio(audio: Audio, radio: dict[str, Any], listener: Listener) -> Heard:
    audio = audio._replace(rate=radio["sample_rate"] or audio.rate)
    return from_audio(audio, radio["band"], radio["freq_offset"] or 0.0, listener)


def _known(recording: Recording, radio: dict[str, Any]) -> Arguments:
    """`Receiver`'s arguments, as far as the options or else the recording give them."""
    given = {
        "sample_rate": radio["sample_rate"] or recording.sample_rate,
        "link_rate": radio["rate"] if options.was_given("rate") or radio["band"] else None,
        "freq_offset": radio["freq_offset"],
        "swap_iq": radio["swap_iq"] or None,
    }
    return recording.placement | {name: value for name, value in given.items() if value is not None}


def _decode(
    recording: Recording, config: Config, known: Arguments, listener: Listener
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
    with progress_bar("rx", recording.samples) as progress, contextlib.suppress(KeyboardInterrupt):
        for samples in recording.chunks():
            take(receiver.push(samples[:antennas]))
            meter.add(samples)
            progress(meter.samples, status=f"{listener.progress[0]} packets")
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
    return " ".join([*flags, *["--swap-iq"] * found["swap_iq"]])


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
