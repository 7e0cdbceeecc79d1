"""The words for each state of a link, and the next thing to try.

They serve the Link Monitor and the commands alike, so they name no flag and no block's parameter.
"""

import enum
import math
import statistics
from typing import NamedTuple

from .evidence import Evidence
from .level import IMPOSSIBLE_PEAK
from .status import InputLevel

# A signal whose width is within this factor of the link's may be the link.
_ALIKE_WIDTHS = 1.4
# Convincing preambles without a header that are more than chance.
_FEWEST_PREAMBLES = 3
# In dBFS, ten steps of a 16-bit converter. An open microphone or a rig peaks well above it.
_SILENT_DB = -70


class State(enum.Enum):
    WAITING = "waiting"
    NO_SAMPLES = "no_samples"
    NO_SIGNAL = "no_signal"
    FOREIGN = "foreign"
    MISTUNED = "mistuned"
    NO_PAYLOADS = "no_payloads"
    LOSING = "losing"
    CLIPPING = "clipping"
    OVERFLOWS = "overflows"
    HEALTHY = "healthy"
    IDLE = "idle"

    @property
    def is_fault(self) -> bool:
        return self not in (State.WAITING, State.HEALTHY, State.IDLE)


class Diagnosis(NamedTuple):
    """`text` says what is so, and `advice` what to try, if anything. Both are whole sentences."""

    state: State
    text: str
    advice: str = ""


def frequency_text(spacings: float, spacing_hz: float | None, sign: str = "") -> str:
    """In Hz where the spacing is known. `sign` is "+" to show it always."""
    if not spacing_hz:
        return f"{spacings:{sign}.{2 if abs(spacings) < 10 else 0}f} spacings"
    hertz = spacings * spacing_hz
    for scale, unit in ((1e6, "MHz"), (1e3, "kHz")):
        if abs(hertz) >= 0.9995 * scale:
            return f"{hertz / scale:{sign}.3g} {unit}"
    return f"{round(hertz):{sign}d} Hz"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def no_samples(seconds: float | None = None) -> Diagnosis:
    return Diagnosis(
        State.NO_SAMPLES,
        "No samples have come." if seconds is None else f"No samples for {seconds:.0f} s.",
        "Check that the source is running: a radio's cable and driver, or a file's length.",
    )


def clipping(evidence: Evidence) -> Diagnosis:
    return Diagnosis(
        State.CLIPPING,
        f"The input clips: {100 * evidence.clipped_share:.3g} % of its values are at full scale.",
        "Lower the volume of the input, or of what feeds it."
        if evidence.is_audio
        else "Lower the receiver's gain, or move the antennas apart.",
    )


def overflows(count: int) -> Diagnosis:
    return Diagnosis(
        State.OVERFLOWS,
        f"The radio lost samples: {_count(count, 'overflow')}.",
        "The computer is not keeping up. Lower the sample rate, listen for fewer modes, or close "
        "other programs.",
    )


def no_payloads(reason: str, count: int) -> Diagnosis:
    """`reason` is the commonest one."""
    text, advice = {
        "unsupported": ("they are of a later format", "Update gr-ncofdmim at this end."),
        "unwanted": (
            "their mode is not among those that the receiver listens for",
            "Add the transmitter's mode to the receiver's modes.",
        ),
        "cut_short": (
            "the frames are cut short",
            "Check that a recording holds whole bursts, and that only one transmitter is sending.",
        ),
    }.get(
        reason,
        (
            "every payload fails",
            "The signal is too weak for its mode, or is being broken up. Use a slower mode, raise "
            "the gains, and check the transmitter for underruns.",
        ),
    )
    return Diagnosis(
        State.NO_PAYLOADS, f"Headers arrive, but {text} ({_count(count, 'frame')}).", advice
    )


def losing(evidence: Evidence) -> Diagnosis:
    failed, frames = evidence.failed, evidence.failed + evidence.delivered
    return Diagnosis(
        State.LOSING,
        f"Losing at least {100 * failed / frames:.0f} % of the frames: {failed:,} failed, of "
        f"{frames:,} whose header was read.",
        "The link has too little margin. Use a slower mode or shorter packets, or raise the gains.",
    )


def healthy(delivered: int) -> Diagnosis:
    return Diagnosis(State.HEALTHY, f"The link is healthy: {_count(delivered, 'packet')} arrived.")


def idle(seconds: float, delivered: int, has_samples: bool) -> Diagnosis:
    what = "no packet" if has_samples else "no samples"
    cause = (
        "its signal has sunk into the noise: check the antennas, the gains and the frequency"
        if has_samples
        else "the source of the samples has stopped: check it"
    )
    return Diagnosis(
        State.IDLE,
        f"The link is idle: {what} for {seconds:.0f} s, after {_count(delivered, 'packet')}.",
        f"If the transmitter is still sending, {cause}.",
    )


def drowned(evidence: Evidence, rise_db: float) -> Diagnosis:
    found = nothing_of_ours(evidence)
    if found.state is not State.NO_SIGNAL:
        return found
    return Diagnosis(
        State.NO_SIGNAL,
        f"No signal: the noise is {rise_db:.0f} dB above the level at which packets last came.",
        "If the transmitter is still sending, its signal is below the noise. Use a slower mode, "
        "raise its power, or remove the source of the noise.",
    )


def unheard_signal(evidence: Evidence) -> Diagnosis | None:
    """For something that may be a transmitter, but gives no header."""
    levels = [level for level in evidence.unexplained if level.signal in ("bursts", "steady")]
    has_preambles = sum(level.preambles for level in evidence.unexplained) >= _FEWEST_PREAMBLES
    if levels:
        return _placed_signal(levels)
    if has_preambles:
        return Diagnosis(
            State.FOREIGN,
            "Preambles arrive, but no header can be read.",
            "Either the signal is too weak, or the two ends differ. Raise the gains or use a "
            "slower mode, and check the Config, the rates and the frequency at both ends.",
        )
    return None


def _placed_signal(levels: list[InputLevel]) -> Diagnosis:
    last = levels[-1]
    width = statistics.median(level.signal_width or 0 for level in levels)
    offsets = [level.signal_offset for level in levels if level.signal_offset is not None]
    offset = statistics.median(offsets) if 2 * len(offsets) > len(levels) else 0
    wide, ours = (frequency_text(each, last.spacing_hz) for each in (width, last.bandwidth))
    away = frequency_text(offset, last.spacing_hz, "+")
    is_away = abs(offset) > last.reach
    is_alike = 1 / _ALIKE_WIDTHS < width / last.bandwidth < _ALIKE_WIDTHS
    if is_away and is_alike:
        return Diagnosis(
            State.MISTUNED,
            f"A signal as wide as ours is about {away} off tune, and the receiver reaches "
            f"{frequency_text(last.reach, last.spacing_hz)}.",
            f"If it is ours, add {away} to the receiver's frequency or to its offset. If that "
            "makes it worse, I and Q are swapped.",
        )
    if is_alike:
        return Diagnosis(
            State.FOREIGN,
            "A signal as wide as ours is roughly on tune, but no header can be read.",
            "Give both ends the same Config, rate and frequency, and try swapping I and Q. It may "
            "also be another transmitter.",
        )
    return Diagnosis(
        State.FOREIGN,
        f"A signal about {wide} wide{f' at {away}' if is_away else ''} gives no header. Ours "
        f"would be {ours} wide.",
        "Give both ends the same rate and Config. It may also be another transmitter, or noise.",
    )


def nothing_of_ours(evidence: Evidence) -> Diagnosis:
    """For an input with no frames, and nothing that `unheard_signal` speaks of."""
    advice = (
        "Check that the transmitter is sending, and the frequency, the antennas and the gains. A "
        "signal below the noise looks like none, so try a slower mode too."
    )
    if evidence.is_audio:
        advice = (
            "Check that the transmitter is sending, and its band and volume. On a radio, check the "
            "frequency and the sideband. A signal below the noise looks like none, so try a slower "
            "mode too."
        )
        if evidence.peak_db < _SILENT_DB:
            return Diagnosis(
                State.NO_SIGNAL,
                "The audio input is silent.",
                "Check that it is the right device, that it is not muted, and its cable.",
            )
    if evidence.peak_db == -math.inf:
        return Diagnosis(
            State.NO_SIGNAL,
            "No signal: every sample is zero.",
            "Check that the transmitter is sending, and that the source is not muted.",
        )
    if evidence.peak_db > 20 * math.log10(IMPOSSIBLE_PEAK):
        return Diagnosis(
            State.NO_SIGNAL,
            "No radio gives such levels, so these are not samples.",
            "Check the format in which the samples are read.",
        )
    last = evidence.unexplained[-1] if evidence.unexplained else None
    if last and last.signal == "narrow":
        place = frequency_text(last.signal_offset or 0, last.spacing_hz, "+")
        return Diagnosis(
            State.FOREIGN,
            f"Only a carrier at {place}, which is not ours. It may be the radio's own spur.",
            advice,
        )
    if last and last.signal == "noise_like":
        wide = frequency_text(last.signal_width or 0, last.spacing_hz)
        return Diagnosis(
            State.NO_SIGNAL,
            f"No signal, only what looks like noise through a filter {wide} wide.",
            f"{advice} An unbroken signal of another Config can look like this as well.",
        )
    return Diagnosis(State.NO_SIGNAL, "No signal: nothing stands above the noise.", advice)
