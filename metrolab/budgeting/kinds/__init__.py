"""The kinds of a budget's quantities: temperatures and differences, directions, and contents in ppm."""
