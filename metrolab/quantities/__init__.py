"""Units and quantities: how they are spelt, what they are worth in SI, and how they are printed.

The package is not called `units`, because `metrolab.units` is the pint registry of the public interface.
"""
