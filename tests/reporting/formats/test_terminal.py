"""The summary on a terminal."""

import os
import re
import subprocess
import sys

import pytest


@pytest.mark.parametrize("method", ["bubble-pressure", "drop-volume", "rod-meniscus", "custom"])
def test_a_new_budget_runs_on_an_ascii_console(cli, here, method):
    assert cli("new", method).status == 0
    command = [
        sys.executable,
        "-X",
        "warn_default_encoding",
        "-m",
        "metrolab",
        "run",
        f"{method}.toml",
        "--trials",
        "1000",
    ]
    run = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert b"+/-" in run.stdout
    assert b"\\u" not in run.stdout
    assert not re.search(rb"metrolab\S+: EncodingWarning", run.stderr)
    (here / f"{method}.toml").write_text("mine")
    assert cli("new", method).status == 2
    assert (here / f"{method}.toml").read_text() == "mine"
