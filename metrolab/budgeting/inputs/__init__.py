"""The input quantities of a budget: their estimates, their components and their correlations."""
