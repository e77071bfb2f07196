"""The list of corrections is whole, and each applies to the releases that it names and to no other."""

import importlib
import pkgutil

import pytest
from msgspec.structs import replace

import metrolab
from metrolab.records import storage
from metrolab.verification import corrections, releases
from metrolab.verification.corrections import catalogue
from tests.conftest import ROOT


@pytest.mark.parametrize("package", [corrections, releases], ids=lambda package: package.__name__)
def test_every_module_of_corrections_is_in_the_catalogue(package):
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        for correction in getattr(importlib.import_module(module.name), "CORRECTIONS", []):
            assert correction in catalogue.CORRECTIONS, module.name


@pytest.mark.parametrize("correction", catalogue.CORRECTIONS, ids=lambda correction: correction.fault)
def test_a_correction_names_earlier_releases(correction):
    assert correction.releases
    for release in correction.releases:
        assert (0, 1, 0) <= releases.number(release) < releases.number(metrolab.__version__)


def test_a_correction_touches_only_the_releases_that_it_names():
    path = next((ROOT / "tests/fixtures/format-1/corrected").glob("turns-*.json"))
    record = storage.decode(path.read_bytes()).record
    assert "counted a turn as 2π" in [correction.fault for correction in catalogue.touching(record, record)]
    later = replace(record, software={"metrolab": "0.2.0"})
    assert "counted a turn as 2π" not in [correction.fault for correction in catalogue.touching(later, later)]
