"""Each band against its specification, its recording and the manual's figures."""

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.study.audio_path import count_lost, transmission
from gnuradio.ncofdmim.study.band_modem import BandModem
from gnuradio.ncofdmim.study.channels import shifted
from support import rooms
from support.band_audio import delivered_in_room, receiver_of, with_clock_error
from support.measured import NEEDS_DATA
from support.paths import ROOT, manual_rows
from support.specification import mode_burst_from_the_spec

BANDS = pytest.mark.parametrize("name", im.BANDS)
MODES = pytest.mark.parametrize("mode", im.MODES)


def number(cell):
    return float(cell.split()[0].replace(",", ""))


def specified(name):
    cells = manual_rows("frame.md", "Bands")[f"`{name}`"]
    clusters, size, active, fft_len, cp_len, link_rate, centre = (int(number(c)) for c in cells[:7])
    config = im.Config(clusters, size, active, fft_len, cp_len, interleaved=True, dc_gap=True)
    return im.Band(config, link_rate, centre)


@BANDS
def test_the_table_follows_the_specification(name):
    assert im.BANDS[name] == specified(name)


@pytest.mark.parametrize("name", ["hf", "hf500"])  # The plain loops take half a minute for `room`.
def test_audio_that_is_made_from_the_specification_decodes(name):
    band = specified(name)
    burst = np.pad(mode_burst_from_the_spec(band.config, b"specified", 1), 200)
    fine = scipy.signal.resample(burst, 4 * burst.size)
    audio = shifted(fine, band.centre / (4 * band.link_rate)).real
    assert [p.payload for p in receiver_of(band, 4 * band.link_rate).push(audio)] == [b"specified"]


@BANDS
def test_the_recording_still_decodes(name):
    rate, audio = scipy.io.wavfile.read(ROOT / f"tests/data/band-{name}.wav")
    packets = receiver_of(im.BANDS[name], rate).push(audio - 128.0)
    assert [(p.payload.decode(), p.mode) for p in packets] == [(name, "normal")]


@pytest.mark.parametrize("size", [4, pytest.param(200, marks=pytest.mark.long)])
@pytest.mark.parametrize(("name", "widest"), [("hf", 2100), ("hf500", 500)])
@MODES
def test_99_per_cent_of_the_power_lies_within_the_width(name, widest, mode, size):
    assert transmission(BandModem(im.BANDS[name], mode, size), False).bandwidth < widest


@pytest.mark.parametrize("size", [20, pytest.param(510, marks=pytest.mark.long)])
@pytest.mark.parametrize("name", ["hf", "hf500"])
@MODES
def test_every_mode_follows_mistuning_and_a_clock_error(name, mode, size, rng):
    modem = BandModem(im.BANDS[name], mode, size)
    mistuning = number(manual_rows("hf.md", "The bands")[f"`{name}`"][-1])
    payload = rng.bytes(size)
    burst = scipy.signal.hilbert(np.pad(modem.send(payload), 4000))
    for sign, clock_error in ((1, 300e-6), (-1, -300e-6)):
        audio = with_clock_error(shifted(burst, sign * mistuning / 8000).real, clock_error)
        assert modem.receive(audio + 0.1 * rng.standard_normal(audio.size)) == [payload]


def published_links():
    """Our rows: the mode, the bytes, the bit rate, and the SNRs without and with a filter."""
    rows = manual_rows("hf.md", "Beside codec2")
    links = [(*first.replace("`", "").split(", "), cells) for first, cells in rows.items()]
    return [
        (link[0], int(link[1]), number(link[2][0]), number(link[2][-2]), number(link[2][-1]))
        for link in links
        if link[0] in im.MODES
    ]


@pytest.mark.long
@pytest.mark.parametrize(("mode", "size", "bit_rate", "plain_db", "filtered_db"), published_links())
def test_the_published_thresholds_hold_on_hf_poor(mode, size, bit_rate, plain_db, filtered_db):
    """At a threshold 16 of 160 are lost on average, and over 25 once in a hundred runs."""
    modem, rng = BandModem(im.BANDS["hf"], mode, size), np.random.default_rng(size)
    assert round(transmission(modem, False).bit_rate) == bit_rate
    lost = count_lost(modem, "hf-poor", False, plain_db, rng, 80)
    assert lost + count_lost(modem, "hf-poor", True, filtered_db, rng, 80) <= 25


@pytest.mark.long
@pytest.mark.parametrize("row", [*manual_rows("hf.md", "Other channels").items()][1:], ids=str)
def test_the_published_points_hold_on_other_channels(row, rng):
    first, (size, snr_db, _) = row
    name, mode, profile = first.replace("`", "").split(", ")
    modem = BandModem(im.BANDS[name], mode, int(size))
    assert count_lost(modem, profile, False, float(snr_db), rng, 50) <= 7


def test_room_carries_400_bits_a_second():
    burst = im.Transmitter(im.BANDS["room"].config, "none", mode="normal").burst(bytes(200))
    assert 8 * 200 * im.BANDS["room"].link_rate / burst.size >= 400


def test_room_crosses_a_live_room():
    assert delivered_in_room("live", 15, count=1, clock_error=300e-6) == 1


@pytest.mark.long
@pytest.mark.parametrize(("clock_error", "count"), [(0, 10), (300e-6, 32)])
@pytest.mark.parametrize(
    "room", [*rooms.SYNTHETIC, *(pytest.param(each, marks=NEEDS_DATA) for each in rooms.MEASURED)]
)
def test_nine_in_ten_cross_each_room(room, clock_error, count):
    assert delivered_in_room(room, 15, count, clock_error, seed=1) >= 0.9
