"""The figures of the input quantities for one measurement or for many, so that one code evaluates both."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from metrolab.models.graph import Array
from metrolab.uncertainty.inputs.components import InputQuantities


@dataclass(frozen=True)
class Measurements:
    """The estimates, uncertainties and correlations of one or more measurements with the same budget, in SI.

    Measurements run along the last axis. A figure that they all share may have length 1 there.
    """

    quantities: InputQuantities  # the components, their distributions and their degrees of freedom
    x: Mapping[str, Array]  # the estimates of each input
    u: Array  # a row for each component
    matrices: tuple[Array, ...]  # one for each of the quantities' correlations

    @classmethod
    def single(cls, quantities: InputQuantities) -> Self:
        """Return the one measurement that the input quantities themselves describe."""
        x = {name: np.array([estimate]) for name, estimate in quantities.estimates.items()}
        matrices = tuple(correlation.matrix[..., None] for correlation in quantities.correlations)
        return cls(quantities=quantities, x=x, u=quantities.u[:, None], matrices=matrices)

    def __len__(self) -> int:
        return int(self.u.shape[1])

    def select(self, which: Any) -> Self:
        """Return the measurements that an index array, a mask or a slice selects."""

        def selected(figures: Array) -> Array:
            is_shared = figures.shape[-1] == 1 and len(self) > 1
            if is_shared:
                return figures
            return figures[..., which]

        x = {name: selected(estimates) for name, estimates in self.x.items()}
        matrices = tuple(selected(matrix) for matrix in self.matrices)
        return replace(self, x=x, u=self.u[:, which], matrices=matrices)

    @cached_property
    def uncertain(self) -> dict[str, Array]:
        """The standard uncertainty of each input that has one in any measurement."""
        variances: dict[str, Any] = {}
        for (name, _), u in zip(self.quantities.keys, self.u, strict=True):
            variances[name] = variances.get(name, 0.0) + u**2
        return {name: np.sqrt(variance) for name, variance in variances.items() if variance.any()}

    def correlated(self, terms: Array) -> Array:
        """Return the correlation matrix of the components times `terms`, which has a row for each component."""
        if not self.matrices:
            return terms
        product = terms.copy()
        for correlation, matrix in zip(self.quantities.correlations, self.matrices, strict=True):
            rows = self.quantities.positions(correlation.members)
            product[rows] = np.einsum("ij...,j...->i...", matrix, terms[rows])
        return product
