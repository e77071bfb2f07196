"""A set of files is written whole or not at all."""

import errno
from pathlib import Path

import pytest

from metrolab import atomic
from metrolab.errors import InputError

EARLIER = {"a.json": b"earlier record", "c.xlsx": b"earlier workbook"}
NEW = {"a.json": b"record", "b.pdf": b"certificate", "c.xlsx": b"workbook"}


def contents_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def refuse_renaming(monkeypatch, is_refused, error=None):
    """Simulate Windows, which does not let a file be replaced while another program has it open."""
    replace = Path.replace

    def replace_unless_open(source, target):
        if is_refused(source, target):
            raise error or PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_unless_open)


@pytest.mark.parametrize("open_file", NEW)
def test_a_file_that_is_open_leaves_the_folder_as_it_was(tmp_path, monkeypatch, open_file):
    atomic.write(tmp_path, EARLIER)
    refuse_renaming(monkeypatch, lambda _, target: target.name == open_file)
    with pytest.raises(InputError, match=f"{open_file}: it cannot be written.*No file.*Close it"):
        atomic.write(tmp_path, NEW)
    assert contents_of(tmp_path) == EARLIER


def test_a_folder_in_the_way_is_named(tmp_path):
    (tmp_path / "c.xlsx").mkdir()
    with pytest.raises(InputError, match=r"c\.xlsx: it cannot be written"):
        atomic.write(tmp_path, NEW)
    assert contents_of(tmp_path) == {}


def test_an_interruption_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    atomic.write(tmp_path, EARLIER)
    refuse_renaming(monkeypatch, lambda _, target: target.name == "c.xlsx", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        atomic.write(tmp_path, NEW)
    assert contents_of(tmp_path) == EARLIER


def test_an_earlier_file_that_cannot_return_is_kept_and_named(tmp_path, monkeypatch):
    atomic.write(tmp_path, EARLIER)
    refuse_renaming(monkeypatch, lambda source, _: source.read_bytes() in (b"workbook", b"earlier record"))
    with pytest.raises(InputError, match=r"could not be taken back: a\.json") as refusal:
        atomic.write(tmp_path, NEW)
    (backup,) = tmp_path.glob(".*.part")
    assert backup.read_bytes() == b"earlier record"
    assert backup.name in str(refusal.value)


def test_a_set_replaces_earlier_files_and_leaves_nothing_else(tmp_path):
    atomic.write(tmp_path, EARLIER)
    assert atomic.write(tmp_path, NEW) == [tmp_path / name for name in NEW]
    assert contents_of(tmp_path) == NEW
