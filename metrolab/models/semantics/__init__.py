"""The kinds of quantity that a number in SI no longer shows: temperatures, differences, angles and turns."""
