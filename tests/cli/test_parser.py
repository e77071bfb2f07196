"""The list of commands, and the flags that they share."""

import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

import metrolab.cli
from metrolab.cli.flags import output
from metrolab.cli.parser import COMMANDS, parser
from metrolab.reporting import issuing
from tests.conftest import ROOT


def test_building_the_parser_imports_nothing_heavy():
    code = "import sys; from metrolab.cli.parser import parser; parser(); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True, cwd=ROOT)
    imported = set(run.stdout.split())
    assert "metrolab.cli.budgets.run" in imported
    assert imported & {"numpy", "scipy", "pint", "pandas", "msgspec", "jinja2", "uncertainties"} == set()


def test_every_command_module_is_listed():
    modules = [import_module(info.name) for info in pkgutil.walk_packages(metrolab.cli.__path__, "metrolab.cli.")]
    assert {module for module in modules if hasattr(module, "execute")} == set(COMMANDS)


def test_the_help_offers_the_formats_that_can_be_issued():
    assert output.CERTIFICATE_FORMATS == issuing.FORMATS


@pytest.mark.parametrize(("text", "trials"), [("0", 0), ("5000", 5000), ("1e6", 10**6), ("adaptive", "adaptive")])
def test_a_count_of_trials_is_read(text, trials):
    assert parser().parse_args(["run", "budget.toml", "--trials", text]).trials == trials


@pytest.mark.parametrize("text", ["1.5", "inf", "nan", "many"])
def test_what_is_no_count_of_trials_is_refused(text, capsys):
    with pytest.raises(SystemExit):
        parser().parse_args(["run", "budget.toml", "--trials", text])
    assert f"'{text}' is not a count" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--q", 0.1, 0.2, 0.3], "--q has 3 values"), (["--sigma", "72 mN/m"], "--sigma and --delta-rho go together")],
)
def test_advise_names_the_flag_that_is_at_fault(cli, flags, cause):
    run = cli("advise", *flags)
    assert run.status == 2
    assert cause in run.err
