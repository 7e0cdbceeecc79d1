"""What `rx` does with the files that it has heard, and says about them."""

import json
import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from gnuradio.ncofdmim.cli.support.file_listener import receiving
from gnuradio.ncofdmim.monitor.findings import healthy
from gnuradio.ncofdmim.recordings.reception import Heard
from gnuradio.ncofdmim.transfer.files.pieces import FilePackets


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Empty, and both the working and the temporary folder."""
    (folder := tmp_path / "empty").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def receive(target, payloads, as_json=False):
    with receiving(Path(target), 10_000) as listener:
        for payload in payloads:
            listener.take(SimpleNamespace(payload=payload), None)
    stats = {"seen": len(payloads), "delivered": len(payloads), "failed": 0}
    return listener.conclude(Heard(stats, healthy(len(payloads))), as_json)


def test_standard_output_gets_the_file_and_nothing_else(file, folder, capsysbinary):
    assert receive("-", list(FilePackets(file, 1024))) == 0
    out, err = capsysbinary.readouterr()
    assert out == file.read_bytes()
    assert b"standard output, 5,003 bytes" in err
    assert not list(folder.iterdir())


def test_standard_output_gets_no_part_of_a_file(file, folder, capsys):
    assert receive("-", list(FilePackets(file, 1024))[1:], as_json=True) == 1
    out, err = capsys.readouterr()
    assert not out
    assert Path(json.loads(err)["partial"]).read_bytes()[992:] == file.read_bytes()[992:]


def test_a_reader_that_has_gone_loses_nothing(file, folder, capsys, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert receive("-", list(FilePackets(file, 1024))) == 1
    (kept,) = folder.glob("*/*")
    assert kept.read_bytes() == file.read_bytes()
    assert f"(Broken pipe): the file is kept as {kept}" in capsys.readouterr().err


def test_every_other_file_is_in_the_report(file, folder, capsys):
    payloads = list(FilePackets(file, 1024))[1:]
    for size in (10, 20, 20_000, *range(9000, 9012)):
        file.write_bytes(bytes(size))
        payloads.append(next(iter(FilePackets(file, 52))))
    assert receive("out", payloads) == 0
    text = capsys.readouterr().out
    assert f"5,003 bytes, 5 of 6 packets; kept as {folder}/out.other-partial\n" in text
    assert f"20 bytes, whole; kept as {folder}/out.other\n" in text
    assert "1 of 451 packets; not kept" in text
    assert "5 more, not kept" in text
    receive("again", payloads, as_json=True)
    others = json.loads(capsys.readouterr().out)["other_files"]
    assert len(others) == 15
    assert (others[-1]["bytes"], others[-1]["state"]) == (20_000, "too large")
