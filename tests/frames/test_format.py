"""Both ends against the frame's specification, and against released recordings."""

import hashlib

import numpy as np
import pytest
from gnuradio import ncofdmim as im
from gnuradio.ncofdmim.recordings.reading import open_recording
from gnuradio.ncofdmim.transfer.files.pieces import FilePackets
from support.configs import ODD, PAPER, RADIO
from support.paths import ROOT
from support.specification import burst_from_the_spec, header_bytes, mode_burst_from_the_spec

CODINGS = ["1/2", "3/4", "none"]


@pytest.mark.parametrize("coding", range(3))
@pytest.mark.parametrize("config", [RADIO, PAPER, ODD], ids=repr)
def test_both_ends_follow_the_specification(config, coding):
    payload = bytes(range(29))
    expected = burst_from_the_spec(config, payload, coding)
    burst = im.Transmitter(config, "none", coding=CODINGS[coding], peak=1).burst(payload)
    np.testing.assert_allclose(burst, expected, atol=1e-4)
    assert [packet.payload for packet in im.Receiver(config).push(expected)] == [payload]


@pytest.mark.parametrize(
    "fields", [(3, 0, 5), (2, 5, 5), (2, 3, 5), (0, 0, 5), (1, 3, 5), (1, 0, 4097), (1, 0, 65535)]
)
def test_spare_header_values_are_counted_and_skipped(fields):
    future = burst_from_the_spec(RADIO, b"later", 0, header_bytes(*fields))
    receiver = im.Receiver(RADIO)
    packets = receiver.push(np.concatenate((future, burst_from_the_spec(RADIO, b"now", 0))))
    assert [packet.payload for packet in packets] == [b"now"]
    assert receiver.stats()["unsupported"] == receiver.stats()["failed"] == 1


def test_the_released_recording_still_decodes(every_level):
    receiver = im.Receiver(RADIO)
    with open_recording(ROOT / "tests/data/format1.cs8") as recording:
        packets = [packet for chunk in recording.chunks() for packet in receiver.push(chunk[0])]
    assert [p.payload.decode() for p in packets] == [f"format 1, coding {c}" for c in CODINGS]
    assert packets[0].offset == 100


@pytest.mark.parametrize("size", [0, 1, 29])
@pytest.mark.parametrize("number", range(5), ids=im.MODES)
@pytest.mark.parametrize("config", [RADIO, im.Config(8, 8, 2, 128, 16)], ids=repr)
def test_both_ends_follow_the_specification_of_format_2(config, number, size):
    payload, mode = bytes(range(size)), im.MODES[number]
    expected = mode_burst_from_the_spec(config, payload, number)
    burst = im.Transmitter(config, "none", mode=mode, peak=1).burst(payload)
    np.testing.assert_allclose(burst, expected, atol=1e-4)
    assert [(p.payload, p.mode) for p in im.Receiver(config).push(expected)] == [(payload, mode)]


def test_released_modes_keep_their_indices():
    assert im.MODES[:4] == ("fast", "normal", "robust", "far")


def test_mobile_takes_9800_samples_for_200_bytes():
    assert im.Transmitter(RADIO, mode="mobile").burst(bytes(200)).size == 9800


def test_mobile_needs_whole_clusters_of_16():
    with pytest.raises(ValueError, match=r"'mobile'.*multiple of 16"):
        im.Transmitter(im.Config(3, 8, 2, 64), mode="mobile")


@pytest.mark.parametrize("mode", im.MODES)
def test_the_recording_of_each_mode_still_decodes(mode, every_level):
    receiver = im.Receiver(RADIO)
    with open_recording(ROOT / f"tests/data/format2-{mode}.cs8") as recording:
        packets = [packet for chunk in recording.chunks() for packet in receiver.push(chunk[0])]
    assert [(p.payload.decode(), p.mode) for p in packets] == [(mode, mode)]


def test_file_packets_follow_the_specification(tmp_path):
    (tmp_path / "file").write_bytes(b"abcde")
    prefix = b"F\1\0\3" + bytes(7) + b"\5" + hashlib.sha256(b"abcde").digest()[:16]
    expected = [prefix + bytes(4) + b"abc", prefix + b"\0\0\0\1de"]
    assert list(FilePackets(tmp_path / "file", 35)) == expected
