"""Simulated measurements of the sorts that a laboratory makes. Each has the output `y`, and reads `x` on the item."""

import random as random_module
import statistics
from dataclasses import dataclass
from itertools import accumulate

from tests.equal_statements import kinds, parts
from tests.equal_statements.kinds import Kind
from tests.equal_statements.spelling import (
    Column,
    Either,
    Merged,
    Numbers,
    Observations,
    Offset,
    Part,
    Rows,
    Size,
    Step,
    Sum,
    Unit,
    Value,
)


@dataclass(kw_only=True)
class Measurement:
    """A budget that is not spelt yet, with what the routes need to know of it.

    Attributes:
        output: The unit of `y`.
        estimate: Roughly the value of `y`, and `u` its uncertainty, by which limits are placed.
        reading: What a percentage in a requirement is of, if that is known exactly.
        readings: The readings of `x`, if a row of a table can give them.
        separable: An input that depends on no other, and so can come from an earlier record.
    """

    budget: dict | Merged
    output: Unit
    estimate: float
    u: float
    reading: float | None = None
    kind_of_x: Kind
    readings: list[float] | None = None
    separable: tuple[str, Unit] | None = None
    is_first_output: bool = True
    has_region: bool = False
    draws_trials: bool = False


def calibration(random):
    """An error of indication, or a correction, against a reference."""
    kind = random.choice(kinds.MEASURED)
    u = kind.typical * 1e-3
    standard = kind.typical * random.uniform(0.5, 2)
    estimate_keys, reading, readings = parts.indication(random, kind, standard + random.gauss(0, 8 * u), u)
    full_scale = parts.full_scale(kind)

    equations = {}
    accuracy = {"half_width": Size(kind, 2e-4 * reading + 1e-4 * full_scale)}
    inputs = {
        "x": Merged(estimate_keys, parts.with_components(random, kind, u / 2, reading)),
        "standard": Merged({"value": Value(kind, standard)}, parts.with_components(random, kind, u, standard)),
    }
    if kind.has_true_zero:
        floor = Size(kind, 1e-4 * full_scale)
        by_key = {"half_width": Sum(Part(kind, 2e-4), floor), "of": "x"}
        by_name = {"half_width": Sum(Part(kind, 2e-4, of="x"), Part(kind, 1e-4, of="range"))}
        accuracy = Either(accuracy, by_key, by_name)
        equations["range"] = f"'{full_scale} {kind.first_unit}'"
    inputs["d"] = Merged({"value": Step(kind, u / 3), "distribution": "rectangular"}, accuracy)

    role = random.choice(("error", "correction"))
    error = reading - standard - u / 3
    equation = Either("x - (standard + d)", "x - d - standard")
    if role == "correction":
        error = -error
        equation = Either("standard + d - x", "-(x - standard - d)")
    output = Unit(kind, is_difference=True)
    table = {"unit": output, "role": role, "indication": "x", "reference": "standard"}
    return Measurement(
        budget={"equations": equations | {"y": equation}, "outputs": {"y": table}, "inputs": inputs},
        output=output,
        estimate=error,
        u=1.5 * u,
        reading=reading,
        kind_of_x=kind,
        readings=readings,
        separable=("standard", Unit(kind)),
    )


def corrected_value(random):
    """A reading with a correction, whose precision and bias may come from the validation of the method."""
    kind = random.choice(kinds.MEASURED)
    u = kind.typical * 5e-3
    estimate_keys, reading, readings = parts.indication(random, kind, kind.typical, u)
    x = Merged(estimate_keys, parts.with_components(random, kind, u, reading))
    if random.random() < 0.6:
        readings = parts.scattered(random, kind.typical, u / 2, random.choice((1, 2, 2)))
        reading = statistics.fmean(readings)
        x = {"value": Value(kind, reading)}
        if len(readings) > 1:
            x = Observations(Column(Unit(kind), readings))
        x = Merged(x, {"validation": parts.validation(random, kind, kind.typical, u / 2, len(readings))})
    inputs = {"x": x, "d": Merged({"value": Step(kind, 2 * u)}, parts.with_components(random, kind, u / 2))}
    output = Unit(kind)
    return Measurement(
        budget={"equations": {"y": "x + d"}, "outputs": {"y": {"unit": output, "role": "value"}}, "inputs": inputs},
        output=output,
        estimate=reading + 2 * u,
        u=1.3 * u,
        reading=reading + 2 * u,
        kind_of_x=kind,
        readings=readings,
    )


def correlated_inputs(random):
    """The sum and the difference of two quantities that were read together, times a skewed factor."""
    kind = random.choice((kinds.LENGTH, kinds.VOLUME, kinds.MASS_FRACTION))
    u = kind.typical * 2e-3
    first = parts.scattered(random, kind.typical, u, 6)
    second = [reading / 2 + random.gauss(0, u) for reading in first]
    steps = parts.scattered(random, kind.typical / 10, u, 5)
    totals = Observations(Column(Unit(kind), [0.0, *accumulate(steps)], keeps_order=True))
    inputs = {
        "x": Observations(Column(Unit(kind), first)),
        "w": Observations(Column(Unit(kind), second)),
        "step": Either(Observations(Column(Unit(kind), steps)), Merged(totals, {"differences": True})),
        "f": Merged({"value": 1, "distribution": "gamma"}, {"u": 0.002}, Either({}, {"shape": 250_000})),
        "g": {"value": 1, "u": Either(0.001, "0.1 %")},
        "h": Either({"value": 1, "u": 0.001}, "1.000(1)"),
    }
    output = Unit(kind)
    budget = {
        "equations": {"y": "f * (g * x + h * w) + step", "z": "x - w"},
        "outputs": {"y": {"unit": output, "role": "value"}, "z": Unit(kind)},
        "inputs": inputs,
        "correlations": [{"inputs": ["x", "w"], "r": "observed"}, {"inputs": Rows(["g", "h"]), "r": 0.6}],
    }
    estimate = sum(map(statistics.fmean, (first, second, steps)))
    return Measurement(
        budget=budget, output=output, estimate=estimate, u=2 * u, reading=estimate, kind_of_x=kind, has_region=True
    )


def calibration_curve(random):
    """A sample that is read back through a curve of signal against amount."""
    kind = random.choice((kinds.CONCENTRATION, kinds.MASS_FRACTION, kinds.TEMPERATURE))
    signal = kinds.VOLTAGE
    sd = 0.02
    slope = 5 / kind.typical
    amounts = [kind.typical * level / 3 for level in range(1, 8)]
    signals = [0.1 + slope * amount + random.gauss(0, sd) for amount in amounts]
    x_unit = Unit(kind)
    y_unit = Unit(signal)
    points = {"x": Column(x_unit, amounts), "x_unit": x_unit, "y": Column(y_unit, signals), "y_unit": y_unit}
    if not kind.has_true_zero or random.random() < 0.2:
        points["x0"] = Value(kind, 0.0)

    estimate = kind.typical * random.uniform(0.8, 1.8)
    readings = parts.scattered(random, 0.1 + slope * estimate, sd, 3)
    x = Observations(Column(Unit(signal), readings))
    tables, has_scatter = _fit(random, points, sd)
    if has_scatter:
        x = Merged(x, {"scatter": "cal"})
    output = Unit(kind)
    budget = Merged(tables, {"outputs": {"y": {"unit": output, "role": "value"}}, "inputs": {"x": x}})
    return Measurement(
        budget=budget, output=output, estimate=estimate, u=sd / slope, kind_of_x=signal, readings=readings
    )


def _fit(random, points, sd):
    """Return the equation and the curve that fit the points, and whether their residuals give the scatter."""
    kind = points["x_unit"].kind
    signal = points["y_unit"].kind

    def curve(*keys, equation="inverse(cal, x)"):
        return {"equations": {"y": equation}, "curves": {"cal": Merged(points, *keys)}}

    def line(equation, **keys):
        return {"equations": {"y": equation}, "lines": {"cal": points | {"slope": "b"} | keys}}

    straight = {"degree": 1}
    known = Either({"u_y": Size(signal, sd)}, {"expanded_y": Size(signal, 2 * sd), "k": 2})
    common = {"u_x_common": Size(kind, kind.typical * 1e-3), "u_y_common": Size(signal, sd / 2)}
    fits = [
        (curve({"degree": 2}), True),
        (curve(straight, common), True),
        (curve(straight, known, {"u_x": Size(kind, kind.typical * 2e-3)}), False),
    ]
    if "x0" not in points:
        fits.append((curve({"interpolate": True}, known), False))
    if not kind.has_true_zero:
        return random.choice([*fits, (curve(straight), True)])

    by_name = curve(straight, {"coefficients": ["a", "b"]}, equation="(x - a) / b")
    by_line = line("(x - a) / b", intercept="a")
    through_origin = Either(curve(straight, {"through_origin": True}), line("x / b", through_origin=True))
    u_y = Numbers(points["y_unit"], [sd * (1 + position / 4) for position in range(7)])
    with_u_y = Either(curve(straight, {"u_y": u_y}), line("(x - a) / b", intercept="a", u_y=u_y))
    weights = {"weights": random.choice(("1/x", "1/x^2", "1/y", "1/y^2"))}
    detection = {"detection": {"alpha": 0.05, "beta": 0.1, "k": 2}}
    start = {"blank": Value(signal, 0.2), "top": Value(signal, 4.0)}
    by_model = curve({"model": f"blank + top * x / '{kind.typical} {kind.first_unit}'", "start": start})
    fits += [
        (Either(curve(straight), by_name, by_line), True),
        (through_origin, True),
        (with_u_y, False),
        (curve(straight, {"u_y": u_y, "scale_by_scatter": True}), False),
        (Either(curve(straight, weights), line("(x - a) / b", intercept="a", **weights)), True),
        (Either(curve(straight, detection), line("(x - a) / b", intercept="a", **detection)), True),
    ]
    if "x0" not in points:
        fits.append((Either(curve(straight), by_model), True))
    return random.choice(fits)


def surface_tension(random):
    """A built-in method, whose formula is an option."""
    kind = kinds.PRESSURE
    estimate_keys, _, readings = parts.indication(random, kind, 632.5, 0.3)
    inputs = {
        "x": Merged(estimate_keys, parts.with_components(random, kind, 0.2)),
        "r": Merged({"value": Value(kinds.LENGTH, 0.25)}, parts.with_components(random, kinds.LENGTH, 2e-4, 0.25)),
        "depth": {"value": Value(kinds.LENGTH, 5.0), "u": Size(kinds.LENGTH, 0.01)},
        "rho_liquid": {"value": Value(kinds.DENSITY, 998.2), "u": Size(kinds.DENSITY, 0.02)},
        "rho_gas": Value(kinds.DENSITY, 1.2),
        "g": "9.81 m/s^2",
    }
    output = Unit(kinds.TENSION)
    budget = {
        "method": "bubble-pressure",
        "options": {"formula": "schroedinger"},
        "equations": {"p_max": "x", "y": "sigma"},
        "outputs": {"y": {"unit": output, "role": "value"}},
        "inputs": inputs,
    }
    return Measurement(
        budget=budget,
        output=output,
        estimate=72.74,
        u=0.08,
        kind_of_x=kind,
        readings=readings,
        separable=("r", Unit(kinds.LENGTH)),
        is_first_output=False,
    )


SORTS = (*[calibration, corrected_value, calibration_curve] * 3, correlated_inputs, surface_tension)


def draw(seed):
    """Return the measurement of this seed, with random requirements on its output."""
    random = random_module.Random(seed)
    measurement = SORTS[seed % len(SORTS)](random)
    measurement.draws_trials = seed % 5 == 4
    settings = parts.evaluation(random, measurement.draws_trials)
    if measurement.has_region:
        settings["regions"] = [["y", "z"]]
    requirements = {"evaluation": settings}
    requirements |= _requirements(random, measurement)
    measurement.budget = Merged({"format": 1, "units": kinds.OWN_UNITS}, measurement.budget, requirements)
    return measurement


def _requirements(random, measurement):
    kind = measurement.output.kind
    estimate = measurement.estimate
    u = measurement.u
    if measurement.output.is_difference:
        quantity = Offset
        limits = parts.specification(random, kind, quantity, estimate, u, measurement.reading, centre=0.0)
    else:
        quantity = Value
        nominal = estimate + random.gauss(0, 6 * u)
        limits = parts.specification(random, kind, quantity, estimate, u, nominal, centre=nominal)
    of_y = Either({}, {"output": "y"})
    if not measurement.is_first_output:
        of_y = {"output": "y"}
    specification = Merged(limits, of_y)
    requirements = {"specification": Either(specification, [specification]), "certificate": {}}

    if random.random() < 0.3:
        known = {"value": quantity(kind, estimate + random.gauss(0, 2 * u)), "expanded": Size(kind, u)}
        requirements["reference"] = Merged(known, of_y)
    if random.random() < 0.3:
        cmc = parts.size(random, kind, random.uniform(1, 5) * u, measurement.reading)
        requirements["certificate"]["cmc"] = {"y": cmc}
    if kind.has_true_zero and random.random() < 0.5:
        requirements["certificate"]["relative_uncertainty"] = True
    return requirements
