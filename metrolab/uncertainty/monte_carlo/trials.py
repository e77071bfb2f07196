"""Monte Carlo trials in chunks. Each chunk has its own random stream, so no digit depends on who computes it."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from metrolab.models.graph import Array, Node, Program
from metrolab.uncertainty.inputs.components import ComponentKey, InputQuantities
from metrolab.uncertainty.inputs.distributions import Distribution
from metrolab.uncertainty.monte_carlo import sobol
from metrolab.uncertainty.monte_carlo.copula import Copula, Draw

Sampling = Literal["random", "quasi"]

_CHUNK = 125_000
_CHUNK_IF_MANY_RESULTS = 25_000  # to save memory
_MANY_RESULTS = 20
_CHUNK_IF_SLOW = 250
_QUASI_CHUNK_IF_SLOW = 256


def _generator(seed: int, *stream: int) -> np.random.Generator:
    """Return the generator of one of the seed's independent streams."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=stream)))


def draws(
    seed: int, index: int, size: int, chunk: int, net: int | None, dimensions: int = sobol.MOST_DIMENSIONS
) -> Draw:
    """Return the function that draws the `size` deviations of chunk number `index`, for one component a call.

    They are random if `net` is None. Otherwise they are a stretch of a scrambled Sobol net of so many points.
    `chunk` is the size of the chunks before this one. The net has a dimension for each of the first `dimensions` calls.
    """
    rng = _generator(seed, index)
    if net is None:
        return lambda distribution, u: distribution.sample(size, rng, u)
    net_number, start = divmod(index * chunk, net)
    scramble = _generator(seed, net_number, 1)
    return sobol.Net(sobol.net_strata(scramble, dimensions, start, size), rng)


def _chunk_size(result_count: int, is_slow: bool, net: int | None) -> int:
    if net and is_slow:
        return min(net, _QUASI_CHUNK_IF_SLOW)
    if net:
        return net
    if is_slow:
        return _CHUNK_IF_SLOW
    if result_count > _MANY_RESULTS:
        return _CHUNK_IF_MANY_RESULTS
    return _CHUNK


class Trials:
    """The trials of a model. A call computes one chunk of them, in any order and on any worker."""

    def __init__(self, results: Sequence[Node], quantities: InputQuantities, seed: int, net: int | None = None) -> None:
        self.program = Program(results)
        self.seed = seed
        self.net = net
        self.chunk = _chunk_size(len(results), self.program.slow, net)
        self.estimates = quantities.estimates

        self.components: dict[str, list[tuple[ComponentKey, Distribution, float]]] = {
            name: [] for name in quantities.inputs
        }
        for key, component, u in zip(quantities.keys, quantities.components, quantities.u.tolist(), strict=True):
            input_name, _ = key
            if u:
                self.components[input_name].append((key, component.distribution, u))

        self.copulas = []
        for correlation in quantities.correlations:
            positions = quantities.positions(correlation.members)
            distributions = [quantities.components[position].distribution for position in positions]
            self.copulas.append(Copula(correlation, distributions))

        # Each component takes at most one draw, and so does the common scale of each multivariate t.
        most_draws = len(quantities.components) + len(self.copulas)
        self.dimensions = min(max(most_draws, 1), sobol.MOST_DIMENSIONS)

    def __call__(self, index: int, size: int) -> list[Array]:
        """Return the values of each result in the first `size` trials of chunk number `index`."""
        draw = draws(self.seed, index, size, self.chunk, self.net, self.dimensions)
        correlated: dict[ComponentKey, Array] = {}
        for copula in self.copulas:
            correlated.update(zip(copula.correlation.members, copula.sample(draw), strict=True))

        def values_of_input(name: str) -> Any:
            total: Any = np.float64(self.estimates[name])
            for key, distribution, u in self.components[name]:
                deviations = correlated[key] * u if key in correlated else draw(distribution, u)
                deviations += total  # in place, since the array is new
                total = deviations
            return total

        return [np.broadcast_to(result, size) for result in self.program.consume(values_of_input)]
