"""The commands on closed and full streams, their progress, and their first steps with a budget."""

import os
import subprocess
import sys

import pytest

from metrolab import shipped, starters
from metrolab.cli import console
from tests.conftest import ROOT

posix = pytest.mark.skipif(os.name != "posix", reason="closes streams as a POSIX shell does")
WATER = shipped.budget("new-bubble-pressure")


def shell(arguments):
    command = f'"{sys.executable}" -m metrolab {arguments}'
    return subprocess.run(
        command, shell=True, capture_output=True, text=True, env=os.environ | {"PYTHONPATH": str(ROOT)}
    )


@posix
@pytest.mark.parametrize("closing", [">&- 2>&-", "2>&1 | true"])
def test_files_are_written_though_nobody_reads_the_console(here, closing):
    (here / "day.csv").write_text("id,p_max (Pa)\n" + "".join(f"S{i // 3},{632 + i % 3}\n" for i in range(12)))
    run = shell(f'run "{WATER}" --trials 0 --out one {closing}')
    batch = shell(f'batch "{WATER}" day.csv --trials 0 --out many {closing}')
    assert "Traceback" not in run.stderr + batch.stderr
    assert run.returncode == 0
    assert batch.returncode == 0
    assert len(list(here.glob("one/*.html"))) == 1
    assert len(list(here.glob("many/*.html"))) == 4


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")  # noqa: PTH110
def test_output_lost_to_a_full_disk_is_an_error(here):
    run = shell(f'run "{WATER}" --trials 0 --json > /dev/full')
    assert run.returncode == 2
    assert "Check the disk" in run.stderr
    assert "Traceback" not in run.stderr


def test_progress_gives_the_time_left(capsys, monkeypatch):
    clock = iter([0, 0.5, 30])
    monkeypatch.setattr(console.time, "monotonic", lambda: next(clock))
    progress = console.Progress("Samples")
    progress(1, 100)
    progress(10, 100)
    monkeypatch.undo()
    assert capsys.readouterr().err == "Samples: 10 of 100, about 4 min left\n"


@pytest.mark.parametrize("kind", starters.kinds())
def test_every_starter_runs_as_it_is_written(cli, here, kind):
    assert cli("new", kind).status == 0
    run = cli("run", f"{kind}.toml", "--json")
    assert run.status == 0
    assert run.json()["warnings"] == []


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ('ρ = "997 kg/m^3"', 'write "ρ"'),
        ('x = { readings = { file = "data\\logs.csv" } }', "write / in place of"),
        ('x = { readings = { file = "data\\new.csv" } }', "/ in place of"),
        ("x = 1,5", "decimal point"),
    ],
)
def test_slips_in_toml_get_their_remedy(cli, here, line, remedy):
    (here / "b.toml").write_text(f'format = 1\n[outputs]\nx = ""\n[inputs]\n{line}\n', encoding="utf-8")
    run = cli("run", "b.toml")
    assert run.status == 2
    assert remedy in run.err
