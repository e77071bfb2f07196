"""The meniscus outside a vertical rod: its profile, and the fit of that to a contour."""

from metrolab.capillarity.rod.young_laplace import STEPS, height

__all__ = ["STEPS", "height"]
