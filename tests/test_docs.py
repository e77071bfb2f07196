"""Every example in the manual runs, and prints what the manual shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from metrolab.cli import main

from .conftest import BUDGETS, ROOT

PAGES = sorted((ROOT / "docs").glob("*.md"))
COMMANDS = re.findall(r"^\| `metrolab (\w+)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
SETTING = re.compile(r"^\$ ([A-Z_]+)=(\S+) ", re.MULTILINE)  # a variable in front of a command


def blocks(name):
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def fenced(name):
    return {file: body for _, file, body in blocks(name) if file}


@pytest.mark.parametrize("page", [page.name for page in PAGES if "```" in page.read_text(encoding="utf-8")])
def test_examples(page, here, cli, monkeypatch):
    shutil.copytree(BUDGETS, "budgets")
    names = {}
    for language, file, body in blocks(page):
        if file:
            Path(file).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(body, names)
        else:
            assert language == "console", "an example that nothing runs"
            for variable, value in SETTING.findall(body):
                monkeypatch.setenv(variable, value)
            body = SETTING.sub("$ ", body)
            for command, *expected in (part.splitlines() for part in body.split("$ metrolab ")[1:]):
                done = cli(*(next(here.glob(word)) if "-*." in word else word for word in shlex.split(command)))
                assert done.status == 0 and all(line in done.out for line in expected), (command, done.out, done.err)


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *PAGES]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                assert f"# {anchor.replace('-', ' ')}\n" in (page.parent / target).read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example_that_parses(command, capsys):
    from metrolab.cli.parser import parser

    with pytest.raises(SystemExit):
        main([command, "--help"])
    examples = capsys.readouterr().out.split("example:\n")[1].splitlines()
    assert all(parser().parse_args(shlex.split(example)[1:]).handler.endswith(command) for example in examples)
