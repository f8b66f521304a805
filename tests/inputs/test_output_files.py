"""A failure to write loses nothing and prints no traceback."""

import errno
import os
from pathlib import Path

import pytest

from tests.inputs import small
from tests.support.command import run
from tests.support.workbooks import write_xlsx
from xlriskadj.hosts.files import write_atomically


@pytest.fixture
def last(tmp_path):
    (tmp_path / "results.xlsx").write_bytes(b"last quarter")
    return tmp_path / "results.xlsx"


def failing(error):
    def fail(*_):
        raise error

    return fail


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), 1, "No space left"),
        (KeyboardInterrupt(), 130, "Stopped"),
    ],
)
def test_a_full_disk_or_ctrl_c_while_writing(last, monkeypatch, error, status, words):
    monkeypatch.setattr(os, "fsync", failing(error))
    outcome = run("close", small.FOLDER, "-o", last)
    assert outcome.status == status
    assert words in outcome.err
    assert {file.name: file.read_bytes() for file in last.parent.iterdir()} == {last.name: b"last quarter"}


@pytest.mark.parametrize("marker", ["~$results.xlsx", ".~lock.results.xlsx#"])
def test_an_output_that_is_open_is_refused_before_the_run(last, marker):
    last.with_name(marker).touch()
    outcome = run("close", small.FOLDER, "-o", last)
    assert (outcome.status, last.read_bytes()) == (1, b"last quarter")
    assert "is open in Excel" in outcome.err


def test_results_are_kept_if_the_output_is_locked_during_the_run(last, monkeypatch):
    replace = Path.replace
    locked = failing(PermissionError(errno.EACCES, "Access is denied"))
    monkeypatch.setattr(
        Path, "replace", lambda old, new: (locked if new.name == last.name else replace)(old, new)
    )
    outcome = run("close", small.FOLDER, "-o", last)
    assert (outcome.status, last.read_bytes()) == (1, b"last quarter")
    assert "The new results are in" in outcome.err
    assert last.with_stem("results (2)").read_bytes().startswith(b"PK")


def test_a_missing_folder(tmp_path):
    outcome = run("close", small.FOLDER, "-o", tmp_path / "nowhere" / "results.xlsx")
    assert outcome.status == 1
    assert "Check that the folder exists" in outcome.err


def test_an_input_is_refused_as_the_output_by_any_name(tmp_path):
    source = write_xlsx(tmp_path / "in.xlsx", small.sheets())
    os.link(source, tmp_path / "other.xlsx")
    folder = small.write_csv(tmp_path / "folder", {k: v for k, v in small.sheets().items() if k != "Curve"})
    curve = write_xlsx(folder / "Curve.xlsx", {"Sheet1": small.sheets()["Curve"]})
    before = source.read_bytes(), curve.read_bytes()
    for arguments in (
        (source, "-o", tmp_path / "other.xlsx"),
        (small.FOLDER, "--prior", source, "-o", source),
        (folder, "-o", curve),
    ):
        outcome = run("close", *arguments)
        assert outcome.status == 2
        assert "is also an input" in outcome.err
    assert (source.read_bytes(), curve.read_bytes()) == before


def test_a_replaced_file_keeps_its_permissions(last):
    last.chmod(0o640)
    before = last.stat().st_mode
    write_atomically(last, b"new")
    assert (last.read_bytes(), last.stat().st_mode) == (b"new", before)
