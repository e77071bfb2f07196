"""The bubble at maximum pressure. The functions of the exact solution are offered here, and `formulas` has the rest."""

from metrolab.capillarity.bubble.exact import (
    Q_MAX,
    Q_PUBLISHED,
    F,
    beta,
    dF_dq,
    meniscus,
    q_at_beta,
    q_at_known_tension,
    q_at_r_over_a,
    r_over_a,
)

__all__ = [
    "Q_MAX",
    "Q_PUBLISHED",
    "F",
    "beta",
    "dF_dq",
    "meniscus",
    "q_at_beta",
    "q_at_known_tension",
    "q_at_r_over_a",
    "r_over_a",
]
