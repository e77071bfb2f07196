"""The commands for QA: `validate`, `advise` and `table`."""

import math
from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from metrolab import atomic
from metrolab.capillarity import bubble, drop
from metrolab.cli import console
from metrolab.cli.run import formats
from metrolab.errors import InputError, at, quoted
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import parse_unit
from metrolab.reporting import validation_files
from metrolab.reporting.documents.views import advice_view, validation_view
from metrolab.reporting.formats import terminal
from metrolab.reporting.formats.csv_text import as_csv
from metrolab.reporting.validation_files import as_json
from metrolab.validation import accuracy, advice, own_formulas, report

_LONGEST_TABLE = 1_000_000


def validate(arguments: Namespace) -> int:
    chosen = formats(arguments, ("html", "pdf"))
    q = (arguments.q[0], arguments.q[1]) if arguments.q else accuracy.PUBLISHED
    formulas = [own_formulas.formula_from(text) for text in arguments.formula]
    formulas += [own_formulas.fit_polynomial(arguments.tolerance, q)] if arguments.fit else []
    found = report.validate(formulas, arguments.tolerance, q)
    summary = validation_view.formulas_summary(found) + validation_view.audit_summary(found.audit)
    console.show(as_json(found) if arguments.json else terminal.render(summary))
    if arguments.out:
        console.wrote(atomic.write(arguments.out, validation_files.files(found, chosen)))
    return 0


def _positive(text: str | None, flag: str, si: str) -> float | None:
    if text is None:
        return None
    with at(f"--{flag}"):
        if (value := in_unit(text, parse_unit(si))) <= 0:
            raise InputError(f"{quoted(text)} is not above zero. Give its size, without a sign.")
    return value


def advise(arguments: Namespace) -> int:
    radius, volume = _positive(arguments.radius, "radius", "m"), _positive(arguments.volume, "volume", "m^3")
    density, g = _positive(arguments.delta_rho, "delta-rho", "kg/m^3"), _positive(arguments.g, "g", "m/s^2")
    tensions = [_positive(text, "sigma", "N/m") for text in arguments.sigma or []]
    if bool(tensions) != bool(density) or len(tensions) > 2 or len(arguments.q or []) > 2:
        raise InputError("--sigma and --delta-rho go together, and a range has two ends. Give both, with their units.")
    lengths = [math.sqrt(tension / (density * g)) for tension in tensions if tension and density and g]
    if arguments.method == "drop-volume" or volume:
        return _advise_tip(arguments, lengths, radius, volume)
    if not (arguments.q or lengths) or (radius and (arguments.q or not lengths)):
        raise InputError(
            "give either --q LOW HIGH, or a liquid's --sigma and --delta-rho, with the capillary's --radius if known."
        )
    ends = arguments.q or sorted(advice.q_for(radius, a) for a in lengths if radius)
    only = own_formulas.formula_from(arguments.formula) if arguments.formula else None
    found = advice.rank((ends[0], ends[-1]) if ends else None, arguments.tolerance, min(lengths, default=None), only)
    console.show(as_json(found) if arguments.json else terminal.render(advice_view.formulas(found)))
    return 1 if only and not found.formulas[0].holds else 0


def _advise_tip(arguments: Namespace, lengths: Sequence[float], radius: float | None, volume: float | None) -> int:
    if arguments.q or arguments.formula or len(lengths) + bool(volume) != 1 or (volume and not radius):
        raise InputError(
            "for a tip, give either one --sigma with --delta-rho, or a trial drop's --volume with the tip's --radius."
        )
    found = advice.tips(
        drop.capillary_constant(volume, radius) if volume and radius else lengths[0] ** -2, radius, volume
    )
    console.show(as_json(found) if arguments.json else terminal.render(advice_view.tips(found)))
    return 0


def _grid(texts: Sequence[str]) -> list[float]:
    values = []
    for text in texts:
        try:
            start, *rest = map(float, text.split(":"))
            stop, step = rest or (start, 1.0)
            count = math.floor((stop - start) / step + 1e-9) + 1
        except (ValueError, ArithmeticError):
            count = 0
        if not 0 < count <= _LONGEST_TABLE:
            raise InputError(
                f"{quoted(text)} is not a grid. Give a number, or START:STOP:STEP with up to {_LONGEST_TABLE} points."
            )
        values += [float(f"{start + i * step:.15g}") for i in range(count)]
    return values


def table(arguments: Namespace) -> int:
    if bool(arguments.beta) == bool(arguments.q):
        raise InputError("give either --beta or --q, such as --beta 0.1 1 10.")
    name, highest = ("beta", 100.0) if arguments.beta else ("q", bubble.Q_MAX)
    grid = np.array(_grid(arguments.beta or arguments.q))
    if outside := [value for value in grid if not 0 <= value <= highest]:
        raise InputError(f"{name} = {outside[0]:g} is outside the solved range. Give 0 to {highest:g}.")
    columns = bubble.meniscus(bubble.q_at_beta(grid) if arguments.beta else grid) | {name: grid}
    rows = ([float(f"{value:.12g}") for value in row] for row in zip(*columns.values(), strict=True))
    console.data(as_csv([list(columns), *rows]))
    return 0
