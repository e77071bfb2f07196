"""Stating one measurement in every way, and naming what differs from its plain statement."""

import math

import metrolab
from tests.equal_statements import keys, measurements, routes
from tests.equal_statements.spelling import Speller

_SWITCHES = ("other_units", "other_words", "shuffles", "files")
_PRECISION = 1e-5  # of U for a figure with a unit; finite differences and nonlinear fits come no closer
_PURE_NUMBERS = ("k", "E_n", "probability", "consumer's risk", "producer's risk", "k of the region", "r of the region")
# JCGM 101, 8.2 validates the GUM to half a unit of the last digit of u, which depends on the unit. So the probability
# of conformity may come from the trials in one unit, and from the GUM in another.
_SCATTER_OF_A_PROBABILITY = 0.02
# The warnings that are about the way of stating itself, and so rightly come and go with it.
_WARNINGS_OF_SWITCH = {
    "shuffles": {"observations-drift", "observations-autocorrelated"},
    "other_units": {"unit-converted"},
}


def ways(measurement):
    """Yield each route with the switches of its speller: first one change at a time, and then all at once."""
    switches = _SWITCHES
    if measurement.draws_trials:  # other words may put the components in another order, and so draw other trials
        switches = ("other_units", "shuffles", "files")
    for switch in switches:
        yield routes.alone, (switch,)
    yield routes.alone, switches
    for route in routes.routes_for(measurement):
        yield route, ()
        yield route, switches


def disagreements(seed, folder):
    """Yield a report, with the budgets, on each statement of this seed's measurement that gives another answer."""
    measurement = measurements.draw(seed)
    plain_speller = _speller(folder / "plain", seed, ())
    plain = routes.alone(measurement, plain_speller)
    for number, (route, switches) in enumerate(ways(measurement)):
        speller = _speller(folder / str(number), seed, switches)
        try:
            differences = list(_differences(plain, route(measurement, speller), switches))
        except metrolab.InputError as error:
            differences = [f"refused: {error}"]
        if differences:
            heading = f"Seed {seed}, {route.__name__} {switches}: {'; '.join(differences)}"
            yield "\n".join([heading, *_texts(plain_speller.folder), *_texts(speller.folder)])


def keys_foreseen(seed):
    """Return the keys of the schema that this seed is sure to draw, in its plain words and in its other words."""
    budget = measurements.draw(seed).budget
    spellers = [Speller(None, seed), Speller(None, seed, other_words=True)]
    return set().union(*(keys.used_in(speller.spell(budget)) for speller in spellers))


def _speller(folder, seed, switches):
    folder.mkdir(parents=True)
    return Speller(folder, seed, **dict.fromkeys(switches, True))


def _allowance(name, plain, other):
    if name == "probability" and plain.probability_from != other.probability_from:
        return _SCATTER_OF_A_PROBABILITY
    if name == "relative U":
        return _PRECISION * (plain.figures[name] or 0.0)
    if name in _PURE_NUMBERS:
        return _PRECISION
    return _PRECISION * plain.figures["U"]


def _differences(plain, other, switches):
    for name, figure in other.figures.items():
        expected = plain.figures.get(name)
        if not _agree(expected, figure, _allowance(name, plain, other)):
            yield f"{name} is {figure}, not {expected}"
    if other.warnings is None:
        return
    codes = plain.warnings ^ other.warnings
    for switch in switches:
        codes -= _WARNINGS_OF_SWITCH.get(switch, set())
    for code in sorted(codes):
        yield f"the warning {code} is {'new' if code in other.warnings else 'lost'}"


def _agree(expected, figure, allowed):
    if isinstance(expected, float) and isinstance(figure, float):
        return math.isclose(expected, figure, rel_tol=0, abs_tol=allowed)
    return expected == figure


def _texts(folder):
    for path in sorted([*folder.glob("*.toml"), *folder.glob("*.csv")]):
        yield f"--- {folder.name}/{path.name}\n{path.read_text('utf-8', errors='replace')}"
