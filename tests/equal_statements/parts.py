"""The random parts of a simulated budget: components, inputs, specifications and settings."""

import math
import statistics
from itertools import chain

from scipy import stats

from tests.equal_statements.spelling import Column, Either, Merged, Numbers, Observations, Part, Size, Sum, Unit, Value


def scattered(random, centre, sd, count):
    return [random.gauss(centre, sd) for _ in range(count)]


def full_scale(kind):
    """Return the value of the equation `range`, which every calibration has."""
    return 3 * kind.typical


def size(random, kind, amount, reading=None):
    """Return a size of this amount, which may be written as a part of the reading too."""
    if reading is None or not kind.has_true_zero:
        return Size(kind, amount)
    share = random.uniform(0.2, 0.8)
    with_floor = Sum(Part(kind, share * amount / reading, of="reading"), Size(kind, (1 - share) * amount))
    return Either(Size(kind, amount), Part(kind, amount / reading), with_floor)


def component(random, kind, u, reading=None):
    """Return one component of about this u, in the wordings that give the same distribution."""

    def times(factor):
        return size(random, kind, factor * u, reading)

    def limits(distribution, divisor, **keys):
        return Merged({"distribution": distribution, **keys}, Either({"half_width": times(divisor)}, {"u": times(1)}))

    dof = random.choice((5, 12, 40))
    normal = Either(
        {"u": times(1)},
        {"expanded": times(2), "k": 2},
        {"expanded": times(stats.norm.ppf(0.975)), "confidence": Either(0.95, "95 %")},
    )
    student = Either(
        {"u": times(1), "dof": dof},
        {"expanded": times(stats.t.ppf(0.975, dof)), "confidence": 0.95, "dof": dof},
    )
    choices = [
        normal,
        student,
        {"u": times(1), "dof": dof, "distribution": "t", "u_is": "standard-deviation"},
        Either(limits("rectangular", math.sqrt(3)), {"resolution": Size(kind, math.sqrt(12) * u)}),
        limits("triangular", math.sqrt(6)),
        limits("arcsine", math.sqrt(2)),
        limits("trapezoidal", math.sqrt(6 / 1.25), beta=0.5),
        {"distribution": "curvilinear-trapezoid", "half_width": Size(kind, 2 * u), "d": Size(kind, u / 4)},
    ]
    return random.choice(choices)


def with_components(random, kind, u, reading=None):
    """Return the keys for one or two components. A single one may stand in the input itself."""
    first = Merged({"name": "calibration"}, component(random, kind, u, reading))
    if random.random() < 0.5:
        return Either(first, {"components": [first]})
    second = Merged({"name": "drift"}, component(random, kind, u / 2, reading))
    return Either({"components": [first, second]}, {"components": [second, first]})


def indication(random, kind, centre, sd):
    """Return the input that is read on the item, its estimate, and its readings if a table could hold them."""
    unit = Unit(kind)
    readings = scattered(random, centre, sd, random.choice((3, 5, 8)))
    mean = statistics.fmean(readings)
    observations = Observations(Column(unit, readings))
    pooled = {"pooled_sd": Size(kind, sd), "pooled_dof": 20}
    groups = [scattered(random, centre, sd, 3) for _ in range(4)]
    means = [statistics.fmean(group) for group in groups]

    form = random.choice(("observed", "observed", "pooled", "pooled", "value", "mean", "groups", "pool", "first"))
    if form == "observed":
        return observations, mean, readings
    if form == "pooled":
        return Merged(observations, pooled), mean, readings
    if form == "value":
        return {"value": Value(kind, centre)}, centre, [centre]
    if form == "mean":
        return Merged({"value": Value(kind, mean), "n": len(readings)}, pooled), mean, None
    if form == "first":
        with_warm_up = Observations(Column(unit, [centre + 9 * sd, *readings], keeps_order=True))
        return Either(observations, Merged(with_warm_up, {"discard_first": True})), mean, None

    grouped = {"groups": [Numbers(unit, group) for group in groups], "unit": unit}
    if form == "pool":
        return grouped | {"pool_groups": True}, statistics.fmean(means), None
    summarised = {
        "observations": Numbers(unit, means, keeps_order=True),
        "unit": unit,
        "group_sds": [Size(kind, statistics.stdev(group)) for group in groups],
        "group_size": 3,
    }
    return Either(grouped, summarised), statistics.fmean(means), None


def validation(random, kind, level, sd, count):
    """Return a method's validation data, at about the level of a result that is the mean of `count` readings."""
    unit = Unit(kind)
    days = [scattered(random, random.gauss(level, sd), sd, 2) for _ in range(6)]
    by_day = Either(
        {"groups": [Numbers(unit, day) for day in days]},
        {"control": Numbers(unit, list(chain(*days)), keeps_order=True), "group": sorted([*range(1, 7)] * 2)},
    )
    control = {"control": Column(unit, scattered(random, level, sd, 12))}
    relative = kind.has_true_zero and random.random() < 0.5
    duplicates = [Column(unit, scattered(random, level, sd, 9)) for _ in range(2)]
    precisions = [
        Merged(by_day, random.choice(({}, {"runs": count}, {"repeatability_only": True}))),
        control,
        control | {"duplicates": duplicates},
        {"control_limit": Part(kind, 2 * sd / level) if relative else Size(kind, 2 * sd)},
    ]

    material = Merged(
        {"results": Column(unit, scattered(random, level, sd, 6)), "certified": Value(kind, level + sd)},
        Either({"u": Size(kind, sd)}, {"expanded": Size(kind, 2 * sd), "k": 2}),
    )
    rounds = {key: Column(unit, scattered(random, level, sd, 7)) for key in ("results", "assigned")}
    of_participants = {"s_R": Size(kind, 4 * sd), "laboratories": [16] * 7}
    biases = [
        {"reference_material": material},
        {"proficiency_tests": Merged(rounds, Either({"u_assigned": Size(kind, sd)}, of_participants))},
        {"proficiency_tests": rounds | of_participants | {"robust": True}},
    ]
    return Merged({"relative": relative, "unit": unit}, random.choice(precisions), random.choice(biases))


def specification(random, kind, quantity, estimate, u, reading, centre):
    """Return limits about `centre` that lie near the estimate, so that any verdict may follow.

    `quantity` is the class of the output's values, and `reading` is what a percentage is of.
    """
    half_width = max(abs(estimate - centre) + random.uniform(-2, 5) * u, 3 * u)
    limit = quantity if centre else Size  # a bare percentage in the limit of an error is a part of the indication
    lower = limit(kind, centre - half_width)
    upper = limit(kind, centre + half_width)
    tolerance = {"tolerance": size(random, kind, half_width, reading)}
    if centre:
        tolerance["nominal"] = quantity(kind, centre)
    elif kind.has_true_zero:
        of_reading = Part(kind, 0.6 * half_width / reading, of="reading")
        of_range = Part(kind, 0.4 * half_width / full_scale(kind), of="range")
        by_key = {"tolerance": Part(kind, half_width / reading), "of": "x"}
        tolerance = Either(tolerance, {"tolerance": Sum(of_reading, of_range)}, by_key)
    both = Either({"lower": lower, "upper": upper}, tolerance, tolerance)
    limits = random.choice((both, both, both, {"upper": upper}, {"lower": lower}))

    process = {"value": quantity(kind, centre), "u": Size(kind, half_width / 1.5)}
    rules = [
        {"rule": "simple"},
        {"rule": "guard-band"},
        {"rule": "non-binary"},
        {"rule": "guard-band", "guard_band": size(random, kind, 0.9 * u, reading if not centre else None)},
        {"rule": "simple", "process": process},
        {"rule": "guard-band", "process": process, "consumer_risk": Either(0.002, "0.2 %")},
    ]
    return Merged(limits, random.choice(rules))


def evaluation(random, draws_trials):
    coverage = random.choice(({}, {"k": 2}, {"coverage": Either(0.99, "99 %")}))
    if not draws_trials:
        return {"trials": 0, **coverage, **random.choice(({}, {}, {"sensitivity": "finite-difference"}))}
    settings = [
        {"trials": 10_000, "t_difference": "counts", **coverage},
        {"trials": 10_000, "interval": "symmetric"},
        {"trials": 2**14, "sampling": "quasi", **coverage},
        {"max_trials": 40_000, "digits": 1},
    ]
    return {"seed": random.randrange(2, 100), **random.choice(settings)}
