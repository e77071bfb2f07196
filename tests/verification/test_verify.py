import json
import shutil
from pathlib import Path

import pytest

import metrolab
from metrolab.records import storage
from metrolab.reporting import issuing
from metrolab.reporting.document import Statement
from metrolab.reporting.documents.certificate import assembly
from tests.conftest import BUDGETS

FULL = BUDGETS / "water-bubble-pressure.toml"


@pytest.fixture(scope="module")
def record():
    return metrolab.evaluate(metrolab.load(FULL), trials=100_000)


def resealed(data):
    """Verify an edited record whose digest has been made anew."""
    Path("forged.json").write_text(
        storage.encode(storage.with_digest(storage.decode(json.dumps(data).encode()).record))
    )
    return metrolab.verify("forged.json")


def leaves(node, path=()):
    """Yield the path of each number. Of a list, only the first two items are taken."""
    if isinstance(node, dict):
        for key, child in node.items():
            yield from leaves(child, (*path, key))
    elif isinstance(node, list):
        for index, child in enumerate(node[:2]):
            yield from leaves(child, (*path, index))
    elif isinstance(node, float | int):
        yield path


def altered(figure):
    if isinstance(figure, bool):
        return not figure
    if isinstance(figure, int):
        return figure + 100
    return figure * 1.001 + 2e-4


def test_every_edited_figure_is_named_even_with_a_new_digest(record, here):
    original = json.loads(record.to_json())
    paths = [
        path for key in ("results", "inputs", "intermediates", "simulation") for path in leaves(original[key], (key,))
    ]
    assert len(paths) > 80
    for path in paths:
        data = parent = json.loads(record.to_json())
        for key in path[:-1]:
            parent = parent[key]
        old = parent[path[-1]]
        parent[path[-1]] = altered(old)
        name = next(key for key in reversed(path) if isinstance(key, str))
        assert any(name in text or "histogram" in text for text in resealed(data).differences), path


def test_other_edits(record, here):
    for edit, named in (
        (lambda r: r["readings"]["inputs.p_max"]["values"].__setitem__(0, 640.0), "results.sigma.value"),
        (lambda r: r["results"]["sigma"].update(statement="σ = (72.74 ± 0.13) mN/m"), "statement"),
        (lambda r: r["results"]["sigma"]["conformity"].update(verdict="fail"), "verdict"),
        (lambda r: r["results"]["sigma"].update(monte_carlo=None), "monte_carlo"),
        (lambda r: r["warnings"].append("none"), "warnings"),
        (lambda r: r["readings"].clear(), "does not hold"),
        (lambda r: r["budget"]["equations"].update(g="__import__('os')"), "no longer evaluates"),
    ):
        data = json.loads(record.to_json())
        edit(data)
        assert named in " ".join(resealed(data).differences)


def test_damage_and_foreign_files(record, here, cli):
    Path("a.json").write_text(record.to_json().replace("Example customer", "Another"))
    Path("b.json").write_text(record.to_json().replace('"dof"', '"fod"'))
    assert [cli("verify", name).status for name in ("a.json", "b.json")] == [1, 1]
    for content in (b"", b"{}", b"[1]", record.to_json().encode()[:900], b"<html></html>", b"%PDF-1.7 x"):
        Path("c").write_bytes(content)
        assert cli("verify", "c").status == 2


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(72.73 ± 0.13)", "(72.83 ± 0.13)"),
        (">PASS<", ">FAIL<"),
        (">PASS<", ">PASS with reservations<"),
        ("<mo>−</mo>", "<mo>+</mo>"),
        ("</style>", ".notice { display: none }</style>"),
        (">82.7 %<", ">32.7 %<"),
        ("Example customer", "Someone else"),
        ("</h1>", "</h1><p>U = 0.01</p>"),
        (">0.000200<", ">0.0002001<"),
    ],
)
def test_an_edit_of_the_html_page_alone(record, here, old, new):
    page = record.save(here)[1]
    text = page.read_text(encoding="utf-8")
    page.write_text(text.replace(old, new, 1), encoding="utf-8")
    assert old in text
    assert "printed page" in metrolab.verify(page).differences[0]


def test_an_edit_of_the_pdf_page_or_the_xml_alone(record, here):
    document = assembly.certificate(record)
    position = next(i for i, block in enumerate(document.blocks) if isinstance(block, Statement))
    document.blocks[position] = Statement(record.results["sigma"].statement.replace("0.13", "0.03"))
    Path("a.pdf").write_bytes(issuing.pages(document, "a", ["pdf"], record.to_json())["a.pdf"])
    assert "72.73 ± 0.13" in metrolab.verify("a.pdf").differences[0]
    xml = record.save(here, ["dcc"])[1]
    xml.write_bytes(xml.read_bytes().replace(b"<si:value>72.7", b"<si:value>72.8"))
    assert "72.8" in metrolab.verify(xml).differences[0]


def test_rounding_differences_of_another_machine_pass(record, here):
    def nudged(node):
        if isinstance(node, dict):
            return {key: nudged(child) for key, child in node.items()}
        if isinstance(node, list):
            return [nudged(child) for child in node]
        return node * (1 + 3e-15) if isinstance(node, float) else node

    data = json.loads(record.to_json())
    assert resealed(data | {key: nudged(data[key]) for key in ("results", "intermediates")}).differences == []


def test_raw_files(record, here):
    path = record.save(here)[0]
    assert "not in" in metrolab.verify(path, raw=here).differences[0]
    shutil.copy(BUDGETS / "water-simulated.csv", here)
    assert metrolab.verify(path, raw=here)
    with Path("water-simulated.csv").open("a") as file:
        file.write("13,632.0\n")
    assert "SHA-256" in metrolab.verify(path, raw=here).differences[0]


def test_a_python_model_runs_only_when_its_file_is_named(here, cli):
    import runpy

    source = (
        'import metrolab, pathlib\npathlib.Path("ran").touch()\n'
        '@metrolab.model(inputs={"x": "m"}, outputs={"A": "m^2"})\ndef area(x):\n    return x * x\n'
    )
    Path("mine.py").write_text(source)
    budget = metrolab.build(runpy.run_path(str(here / "mine.py"))["area"], inputs={"x": "2.0(1) m"})
    pdf = metrolab.evaluate(budget, trials=10_000).save(here, ["pdf"])[1]
    Path("ran").unlink()
    alone = cli("verify", pdf)
    assert alone.status == 1
    assert "--model" in alone.out
    assert not Path("ran").exists()
    assert cli("verify", pdf, "--model", "mine.py").status == 0
    Path("other.py").write_text(source.replace("x * x", "x**2"))
    assert "other source code" in cli("verify", pdf, "--model", "other.py").out
