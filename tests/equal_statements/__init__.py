"""One measurement, stated in many equal ways, must give the same figures, limits, decisions and warnings.

- `kinds.py` has the kinds of quantity, with conversions that do not come from metrolab.
- `measurements.py` and `parts.py` draw a simulated measurement: a budget whose quantities have no spelling yet.
- `spelling.py` and `data_files.py` write it down, in other units, other words, another order of rows, or from files.
- `routes.py` evaluates it: alone, as a point of a series, as a sample of a batch, or through a record.
- `keys.py` lists the keys of the budget schema that are never drawn, each with the reason.

A new key of the schema is drawn in `parts.py`, best as one side of an `Either`, or is listed in `keys.py`. To try other
measurements, set METROLAB_SEEDS to a range such as 1000:2000.
"""
