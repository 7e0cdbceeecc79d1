"""Every mode, and format 1, against everything that docs/link.md says that it survives."""

import functools
import itertools

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.receiving.synchronisation.header_reader import HeaderReader
from gnuradio.ncofdmim.study.channels import shifted
from support import interference
from support.air import payloads
from support.channels import clock_error, drifting, echo, gain_step
from support.configs import RADIO
from support.impairments import IMPAIRMENTS, INTERFERED_SNR_DB
from support.interference import at
from support.measured import WORLDS, channel_of
from support.paths import manual_rows
from support.signals import gaussian
from support.trials import EVERY_MODE, FASTEST_FIRST, bursts, delivered, threshold_db

MODES = pytest.mark.parametrize("mode", EVERY_MODE)
ROWS = pytest.mark.parametrize("name", IMPAIRMENTS)
INTERFERERS = {
    interference.dc: 55,
    interference.neighbour: 55,
    interference.tone: 30,
    interference.drifting_tone: 30,
    interference.fsk: 30,
    interference.keyed_tone: 25,
    interference.several: 25,
    interference.remote_control: 15,
    interference.clicks: 50,
    interference.keyed_noise: 30,
}


def test_the_manual_publishes_this_table():
    published = manual_rows("link.md", "What it survives")
    for row in IMPAIRMENTS.values():
        snr = f"{INTERFERED_SNR_DB}" if row.margin_db is None else f"threshold + {row.margin_db}"
        of_fast = {None: "the same", 0: "none"}.get(row.of_fast, f"{row.of_fast} %")
        assert published[row.words] == [snr, f"{row.percent} %", of_fast]


@pytest.mark.long
@ROWS
@MODES
def test_the_published_share_arrives(mode, name):
    row = IMPAIRMENTS[name]
    if not (percent := row.percent_for(mode)):
        pytest.skip("the manual promises nothing")
    count = 40 if mode in ("robust", "far") else 200
    assert min(row.shares(mode, count)) >= percent / 100


@pytest.mark.parametrize("name", [name for name, row in IMPAIRMENTS.items() if row.percent >= 95])
@pytest.mark.parametrize("mode", ["normal", "robust"])
def test_a_few_packets_through_each_row(mode, name):
    """One mode for each kind of preamble."""
    assert min(IMPAIRMENTS[name].shares(mode, 3)) == 1


@pytest.mark.long
@pytest.mark.parametrize("kind", INTERFERERS, ids=lambda kind: kind.__name__)
@pytest.mark.parametrize("share", [0.2, 0.4, 0.7, 1, 1.3])
def test_a_slower_mode_is_never_the_weaker(kind, share):
    """From a fifth of the published level in decibels, to well beyond it."""
    interferer, count = at(share * INTERFERERS[kind], kind), 30
    arrived = [
        round(count * delivered(mode, INTERFERED_SNR_DB, count, interferer=interferer, size=100))
        for mode in FASTEST_FIRST
    ]
    for faster, slower in itertools.combinations(arrived, 2):
        # The modes meet different stretches of the interferer, so allow one standard deviation.
        assert slower >= faster - max(1, np.sqrt(2 * slower * (1 - slower / count))), arrived
    if share <= 1 and kind is not interference.keyed_noise:
        assert min(arrived[1:]) >= 0.9 * count


@pytest.mark.long
@MODES
@pytest.mark.parametrize(
    "config",
    [im.Config(4, 16, 2, 128, 32, interleaved=True), im.Config(32, 8, 2, 512, 64, dc_gap=True)],
    ids=str,
)
@pytest.mark.parametrize(
    "trial",
    [
        {"interferer": at(45, interference.dc)},
        {"interferer": at(20, lambda rng, size: shifted(np.ones(size), rng.uniform(-0.2, 0.2)))},
        {"interferer": at(40, interference.clicks)},
        {"channel": echo(12)},
        {"channel": clock_error(300), "size": 600},
        {"after": gain_step(20)},
    ],
    ids=["dc", "tone", "impulses", "echo", "clock", "gain step"],
)
def test_other_configs(mode, config, trial):
    assert delivered(mode, 20, 10, config=config, **trial) >= 0.9


@pytest.mark.long
@WORLDS
@MODES
def test_indoor_channels_real_noise_and_an_amplifier_together(mode, world):
    quiet = world().noise / world().noise.std()

    def noise(rng, size):
        return np.resize(np.roll(quiet, rng.integers(quiet.size)), size)

    count = 20 if mode in ("robust", "far") else 100
    assert (
        delivered(mode, threshold_db(mode) + 10, count, channel=channel_of(world()), noise=noise)
        >= 0.95
    )


@MODES
def test_a_clock_error_drift_and_a_tone_together(mode):
    def channel(rng, burst):
        return drifting(1)(rng, clock_error(300)(rng, burst))

    tone = at(30, interference.tone)
    assert (
        delivered(mode, threshold_db(mode) + 8, 2, channel=channel, interferer=tone, size=600) == 1
    )


@MODES
@pytest.mark.parametrize("snr_db", [20, 300])
def test_offsets_to_16_spacings(mode, snr_db, rng):
    payload, burst = bursts(mode, 20)[0]
    for offset in (-16, -0.5, 0, 7.3, 16):
        start = int(rng.integers(300))
        samples = shifted(np.pad(burst, (start, 0)), offset / 256)
        samples += gaussian(rng, samples.size, 10 ** (-snr_db / 10))
        (packet,) = im.Receiver(RADIO).push(samples)
        assert packet.payload == payload and abs(packet.offset - start) <= 2
        assert packet.cfo == pytest.approx(offset, abs=0.05)


@MODES
@pytest.mark.parametrize("damage", ["cut short", np.nan, np.inf])
@pytest.mark.parametrize("share", [0.1, 0.3, 0.8])
def test_a_burst_after_a_damaged_one(mode, damage, share):
    (_, first), (payload, second) = bursts(mode, 20)[:2]
    kept = int(share * first.size)
    tail = [] if damage == "cut short" else np.full(first.size - kept, damage)
    samples = np.concatenate((first[:kept], tail, second))
    assert payloads(im.Receiver(RADIO).push(samples))[-1:] == [payload]


@pytest.mark.parametrize("period", range(9))
def test_a_preamble_that_is_found_despite_a_dropout_gives_its_packet(period, rng):
    burst, receiver = bursts("normal", 20)[0][1], im.Receiver(RADIO)
    for start in range(1000, 1128, 8):
        samples = np.pad(burst * (np.arange(burst.size) // 128 != period), (start, 0))
        receiver.push(shifted(samples, 0.01) + gaussian(rng, samples.size, 1e-3))
    assert receiver.stats()["delivered"] == receiver.stats()["preambles"] >= 6


@pytest.mark.long
@pytest.mark.parametrize("mode", ["normal", "robust"])
def test_no_header_is_read_before_its_samples_have_come(mode, rng, monkeypatch):
    """Or else a marginal one would depend on how the stream is cut."""
    missing, place = [], HeaderReader._headers

    def watched(reader, history, syncs):
        missing.extend(sync.start + reader.header_end - history.end for sync in syncs)
        return place(reader, history, syncs)

    monkeypatch.setattr(HeaderReader, "_headers", watched)
    receiver, burst = im.Receiver(RADIO), bursts(mode, 0)[0][1]
    for start in range(500, 644, 24):
        samples = np.pad(burst, (start, 0))
        samples += at(15, interference.tone)(rng, samples.size) + gaussian(rng, samples.size, 0.1)
        for piece in np.array_split(samples, samples.size // 20):
            receiver.push(piece)
    assert len(missing) >= 6 and max(missing) <= 0


@functools.cache
def every_mode_back_to_back():
    order = [*EVERY_MODE, *EVERY_MODE[::-1]]
    sent = [bursts(mode, 20)[index] for index, mode in enumerate(order)]
    samples = np.concatenate(
        [np.pad(burst, (index % 4, 0)) for index, (_, burst) in enumerate(sent)]
    )
    return [(payload, mode) for (payload, _), mode in zip(sent, order, strict=True)], samples


@pytest.mark.parametrize(
    ("snr_db", "interferer"),
    [(60, None), (8, None), (17, at(25, interference.tone)), (17, at(10, interference.keyed_tone))],
    ids=["clean", "noise", "tone", "keyed tone"],
)
def test_the_packets_do_not_depend_on_how_the_stream_is_cut(snr_db, interferer, rng):
    sent, samples = every_mode_back_to_back()
    samples = shifted(samples, 0.03) + gaussian(rng, samples.size, 10 ** (-snr_db / 10))
    if interferer:
        samples = samples + interferer(rng, samples.size)
    at_once, in_pieces = im.Receiver(RADIO), im.Receiver(RADIO)
    whole = at_once.push(samples)
    assert [(packet.payload, packet.mode) for packet in whole] == sent

    pieces = np.split(samples, np.sort(rng.integers(samples.size, size=200)))
    assert [packet for piece in pieces for packet in in_pieces.push(piece)] == whole
    assert in_pieces.stats() == at_once.stats()
