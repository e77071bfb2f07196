"""`metrolab advise` says which formulas, capillary or tip suit a measurement."""

import math
from argparse import ArgumentParser, Namespace

from metrolab.cli import console, exit_status
from metrolab.errors import InputError, at, quoted

SUMMARY = "say which formulas, capillary or tip suit a measurement"
EXAMPLES = [
    "--q 0.01 0.2 --tolerance 1e-3",
    '--sigma "72 mN/m" --delta-rho "997 kg/m^3" --radius "0.5 mm" --formula schroedinger',
    '--method drop-volume --volume "0.05 cm^3" --radius "1 mm"',
]


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument
    add("--method", choices=["bubble-pressure", "drop-volume"], default="bubble-pressure")
    add("--q", type=float, nargs="+", default=[], metavar="Q", help="one q, or the two ends of a range")
    add("--sigma", nargs="+", default=[], metavar="TENSION", help="the expected tension, or the two ends of its range")
    add("--delta-rho", metavar="DENSITY", help="the difference in density")
    add("--radius", metavar="LENGTH", help="the radius of the capillary's bore, or the outer radius of the tip")
    add("--volume", help="the volume of a trial drop from that tip")
    add("--g", default="9.80665 m/s^2", help="the acceleration of free fall (default: 9.80665 m/s^2)")
    add("--tolerance", type=float, default=1e-3, help="the relative error of sigma that is allowed (default: 1e-3)")
    add("--formula", help="judge this one, and exit with 1 if it fails: an id, or your own sigma/(P r)")
    add("--json", action="store_true", help="print JSON, with lengths in metres")


def execute(arguments: Namespace) -> int:
    """Advise on a tip for a drop, or on the formulas for a bubble."""
    for flag, values in (("--q", arguments.q), ("--sigma", arguments.sigma)):
        if len(values) > 2:
            raise InputError(f"{flag} has {len(values)} values. Give one value, or the two ends of a range.")
    radius = None
    if arguments.radius is not None:
        radius = _positive_quantity(arguments.radius, "--radius", "m")
    volume = None
    if arguments.volume is not None:
        volume = _positive_quantity(arguments.volume, "--volume", "m^3")
    capillary_lengths = _capillary_lengths(arguments)

    if arguments.method == "drop-volume" or volume:
        return _advise_on_tip(arguments, capillary_lengths, radius, volume)
    return _advise_on_formulas(arguments, capillary_lengths, radius)


def _positive_quantity(text: str, flag: str, unit: str) -> float:
    """Return the value of a flag in this unit, and refuse one that is not above zero."""
    from metrolab.quantities.quantity_text import in_unit
    from metrolab.quantities.units import parse_unit

    with at(flag):
        value = in_unit(text, parse_unit(unit))
        if value <= 0:
            raise InputError(f"{quoted(text)} is not above zero. Give its size, without a sign.")
    return value


def _capillary_lengths(arguments: Namespace) -> list[float]:
    """Return the capillary length √(σ/(Δρ·g)), in metres, for each value of `--sigma`."""
    has_tension = bool(arguments.sigma)
    has_density = arguments.delta_rho is not None
    g = _positive_quantity(arguments.g, "--g", "m/s^2")
    tensions = [_positive_quantity(text, "--sigma", "N/m") for text in arguments.sigma]
    if has_tension != has_density:
        raise InputError("--sigma and --delta-rho go together. Give both, with their units.")
    if not has_tension:
        return []
    density = _positive_quantity(arguments.delta_rho, "--delta-rho", "kg/m^3")
    return [math.sqrt(tension / (density * g)) for tension in tensions]


def _advise_on_formulas(arguments: Namespace, capillary_lengths: list[float], radius: float | None) -> int:
    """Rank the formulas over a range of q. With `--formula`, the check fails unless that formula holds."""
    from metrolab.reporting.documents.views import advice_view
    from metrolab.reporting.formats import terminal
    from metrolab.reporting.validation_files import as_json
    from metrolab.validation import advice, own_formulas

    has_q_alone = bool(arguments.q) and radius is None
    has_liquid_alone = bool(capillary_lengths) and not arguments.q
    if not (has_q_alone or has_liquid_alone):
        raise InputError(
            "give either --q LOW HIGH, or a liquid's --sigma and --delta-rho, with the capillary's --radius if known."
        )
    q_range = None
    if arguments.q:
        q_range = (arguments.q[0], arguments.q[-1])
    elif radius:
        q_values = [advice.q_for(radius, length) for length in capillary_lengths]
        q_range = (min(q_values), max(q_values))
    only_formula = None
    if arguments.formula:
        only_formula = own_formulas.formula_from(arguments.formula)

    ranking = advice.rank(q_range, arguments.tolerance, min(capillary_lengths, default=None), only_formula)
    if arguments.json:
        console.show(as_json(ranking))
    else:
        console.show(terminal.render(advice_view.formulas(ranking)))
    if only_formula and not ranking.formulas[0].holds:
        return exit_status.CHECK_FAILED
    return exit_status.DONE


def _advise_on_tip(
    arguments: Namespace, capillary_lengths: list[float], radius: float | None, volume: float | None
) -> int:
    """Say which tips suit a liquid, which is known either by its properties or by a trial drop."""
    from metrolab.capillarity import drop
    from metrolab.reporting.documents.views import advice_view
    from metrolab.reporting.formats import terminal
    from metrolab.reporting.validation_files import as_json
    from metrolab.validation import advice

    refusal = InputError(
        "for a tip, give either one --sigma with --delta-rho, or a trial drop's --volume with the tip's --radius."
    )
    if arguments.q or arguments.formula:
        raise refusal
    if volume and radius and not capillary_lengths:
        capillary_constant = drop.capillary_constant(volume, radius)
    elif len(capillary_lengths) == 1 and not volume:
        capillary_constant = capillary_lengths[0] ** -2
    else:
        raise refusal

    tips = advice.tips(capillary_constant, radius, volume)
    if arguments.json:
        console.show(as_json(tips))
    else:
        console.show(terminal.render(advice_view.tips(tips)))
    return exit_status.DONE
