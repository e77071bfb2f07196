"""The files that are issued: they verify, meet their schemas, and are never left half written."""

import errno
import json
import os
import re
import subprocess
import sys

import jsonschema
import pytest

import metrolab
from metrolab import shipped
from tests.conftest import BUDGETS, ROOT
from tests.reporting.issued_files import FINAL_BUDGET, issued

SCHEMA_FILES = {"budget": "budget-1.schema.json", "record": "record-2.schema.json"}


def published_schema(kind):
    return json.loads((ROOT / "docs" / SCHEMA_FILES[kind]).read_text(encoding="utf-8"))


@pytest.mark.parametrize("path", sorted(BUDGETS.rglob("*.toml")), ids=lambda path: path.stem)
def test_every_example_gives_certificates_that_verify(path, here):
    files = issued(path, here)
    for kind in ("html", "pdf", "xml"):
        assert metrolab.verify(files[kind], raw=path.parent if kind == "html" else None).differences == []
    record = json.loads(files["json"].read_text())
    jsonschema.validate(record, published_schema("record"))
    jsonschema.validate(record["budget"], published_schema("budget"))
    assert not re.search(r"https?://", files["html"].read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", ["budget", "record"])
def test_the_published_schemas_are_those_of_the_code(cli, kind):
    def canonical(node):  # versions of msgspec list alternatives in different orders
        if isinstance(node, list):
            return sorted(map(canonical, node), key=repr)
        if isinstance(node, str):  # and versions of Python indent docstrings differently
            return node.split()
        return {key: canonical(node[key]) for key in sorted(node)} if isinstance(node, dict) else node

    assert canonical(cli("schema", kind).json()) == canonical(published_schema(kind))


def test_a_new_result_never_replaces_an_old_one(edited, cli, here):
    for radius in ("0.2500 mm", "0.2501 mm"):
        cli("run", edited(FINAL_BUDGET, ("0.2500 mm", radius)), "--out", "out", "--trials", 0)
    assert len(list((here / "out").iterdir())) == 4


def test_a_full_disk_leaves_earlier_files_whole(cli, here, monkeypatch):
    cli("run", shipped.budget("new-custom"), "--out", "out", "--trials", 0)
    before = {path: path.read_bytes() for path in (here / "out").iterdir()}
    calls = []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    run = cli("run", shipped.budget("new-custom"), "--out", "out", "--trials", 1000)
    assert run.status == 2
    assert "No space left" in run.err
    assert {path: path.read_bytes() for path in (here / "out").iterdir()} == before


def test_a_kill_in_mid_write_leaves_no_partial_certificate(cli, here):
    arguments = ["run", str(shipped.budget("new-custom")), "--out", "out", "--trials", "0"]
    cli(*arguments)
    before = {path: path.read_bytes() for path in (here / "out").iterdir()}
    killed = (
        "import os, sys; from metrolab.cli import main; os.fsync = lambda f: (os.ftruncate(f, 99), os._exit(9)); "
        "main(sys.argv[1:])"
    )
    for seed in ([], ["--seed", "2"]):
        assert subprocess.run([sys.executable, "-c", killed, *arguments, *seed], check=False).returncode == 9
    assert {path: path.read_bytes() for path in (here / "out").iterdir() if path.suffix != ".part"} == before
