"""Repeatability and the effect between groups, by one-way analysis of variance (ISO 5725-2, 7.4; ISO 5725-3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.uncertainty.inputs.type_a import Groups, mean_and_sd


@dataclass(frozen=True)
class Precision:
    """The analysis of variance of results that were taken in groups, such as days or laboratories."""

    groups: Groups
    between: float  # the mean square between the groups
    within: float  # the mean square within the groups
    dofs: tuple[int, int]  # of those two
    size: float  # the effective number of results in a group

    @classmethod
    def from_groups(cls, results: Sequence[Array]) -> "Precision":
        """Analyse the results, of which there is one array for each group."""
        sizes = np.array([len(group) for group in results], float)
        dof_between = len(results) - 1
        dof_within = int(sizes.sum()) - len(results)
        if dof_between == 0 or dof_within == 0:
            raise InputError(
                "it needs two or more groups, and repeated results within one. Give single results as control."
            )
        means, sds = np.array([mean_and_sd(group) for group in results]).T
        groups = Groups(means, sds, sizes)
        squares_between, squares_within = groups.sums_of_squares()
        effective_size = (sizes.sum() - sizes @ sizes / sizes.sum()) / dof_between
        return cls(
            groups=groups,
            between=squares_between / dof_between,
            within=squares_within / dof_within,
            dofs=(dof_between, dof_within),
            size=float(effective_size),
        )

    @property
    def s_r(self) -> float:
        """The repeatability standard deviation."""
        return math.sqrt(self.within)

    @property
    def s_L(self) -> float:
        """The standard deviation between groups. It is 0 if the groups differ less than repeatability explains."""
        return math.sqrt(max(self.between - self.within, 0.0) / self.size)

    def of_mean(self, n: int = 1, runs: int = 1) -> tuple[float, float]:
        """Return the standard deviation of a mean, and its degrees of freedom by Satterthwaite's formula.

        The mean is of `n` results that are spread evenly over `runs` groups.
        """
        if self.s_L == 0:
            return self.s_r / math.sqrt(n), self.dofs[1]
        from_between = self.between / (self.size * runs)
        from_within = self.within * (1 / n - 1 / (self.size * runs))
        variances = np.array([from_between, from_within])
        dof = float(variances.sum() ** 2 / (variances**2 / self.dofs).sum())
        return math.sqrt(variances.sum()), max(1.0, dof)

    def straggling_group(self, significance: float) -> int | None:
        """Return the position of a group that scatters significantly more than the rest, or None.

        This is Cochran's test, written as an F test so that it holds for groups of unequal size too.
        """
        from scipy.special import fdtrc

        group_dofs = self.groups.sizes - 1
        other_dofs = self.dofs[1] - group_dofs
        squares = group_dofs * self.groups.sds**2
        others_scatter = squares < (1 - 1e-9) * squares.sum()
        testable = np.flatnonzero((group_dofs > 0) & others_scatter)

        f = self.groups.sds[testable] ** 2 * other_dofs[testable] / (squares.sum() - squares[testable])
        p = fdtrc(group_dofs[testable], other_dofs[testable], f) * np.count_nonzero(group_dofs)
        if not (p < significance).any():
            return None
        return int(testable[p.argmin()])
