"""pint's cache does no harm when it is damaged, shared, unwritable, or being filled by another run."""

import os
import subprocess
import sys
from fractions import Fraction

import pytest

from metrolab.quantities import registry

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="moves the cache by XDG_CACHE_HOME")

FOOT = Fraction("0.3048")


def load_foot():
    return registry._load().Quantity(1, "ft").m_as("m")


@pytest.fixture
def damaged_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    load_foot()
    (folder,) = (tmp_path / "metrolab").iterdir()
    pickles = list(folder.glob("*.pickle"))
    assert pickles
    for path in pickles:
        path.write_bytes(path.read_bytes()[:100])
    return folder


def test_a_damaged_cache_is_removed(damaged_cache):
    assert load_foot() == FOOT
    assert not damaged_cache.exists()


def test_a_cache_that_others_can_write_to_is_not_opened(damaged_cache):
    damaged_cache.chmod(0o777)
    assert load_foot() == FOOT
    assert damaged_cache.exists()  # It would have been removed if it had been opened.


def test_a_cache_that_cannot_be_made_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert load_foot() == FOOT


def test_runs_that_fill_the_cache_at_once_agree_with_one_that_reads_it(tmp_path):
    code = "from metrolab.quantities.units import parse_unit; print(parse_unit('rpm').scale)"
    command = [sys.executable, "-c", code]
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    filling = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) for _ in range(3)]
    printed = [process.communicate()[0] for process in filling]
    printed.append(subprocess.check_output(command, env=environment, text=True))
    assert printed == ["0.10471975511965977\n"] * 4
    assert len(list((tmp_path / "metrolab").iterdir())) == 1
