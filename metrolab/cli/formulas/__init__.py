"""The commands that judge the formulas of capillarity against the exact solution."""
