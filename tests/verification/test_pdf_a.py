import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.conftest import BUDGETS, require
from tests.verification.test_signatures import authority, make_key  # noqa: F401


@pytest.fixture
def verapdf():
    if os.environ.get("METROLAB_WITHOUT_VERAPDF"):
        pytest.skip("needs veraPDF, which .ci/run cannot install without micromamba")
    return require(shutil.which("verapdf"), "veraPDF")


def broken_rules(verapdf, paths):
    """The rules of PDF/A-3b that each file breaks. Java is slow to start, so all are validated in one run."""
    command = [verapdf, "--flavour", "3b", "--format", "json", *paths]
    report = json.loads(subprocess.run(command, capture_output=True, check=False, timeout=300).stdout)
    rules = {}
    for job in report["report"]["jobs"]:
        (validation,) = job["validationResult"]
        name = Path(job["itemDetails"]["name"]).stem
        rules[name] = [rule["description"] for rule in validation["details"]["ruleSummaries"]]
    return rules


def test_certificates_are_pdf_a_3(verapdf, cli, here, monkeypatch, authority):  # noqa: F811
    monkeypatch.setenv("METROLAB_PASSPHRASE", "secret")
    make_key("lab")
    flags = {
        "unsigned": (),
        "signed": ("--sign", "lab.p12"),
        "stamped": ("--sign", "lab.p12", "--timestamp", authority(valid=(-1, 1))),
    }
    budget = BUDGETS / "water-bubble-pressure.toml"
    for name, signing_flags in flags.items():
        assert cli("run", budget, "--trials", 10000, "--format", "pdf", "--out", name, *signing_flags).status == 0
        (pdf,) = Path(name).glob("*.pdf")
        pdf.rename(f"{name}.pdf")
    Path("spoilt.pdf").write_bytes(Path("unsigned.pdf").read_bytes() + b"\nmore")

    rules = broken_rules(verapdf, Path().glob("*.pdf"))
    assert rules.pop("spoilt"), "veraPDF found no fault in a file that has one"
    assert rules == {"unsigned": [], "signed": [], "stamped": []}
