"""The check that a column of expanded uncertainties from a DCC is divided by the k that was certified."""

from metrolab.adapters.readings import Readings
from metrolab.errors import InputError, quoted


def require_certified_k(readings: Readings, k: float | None) -> None:
    """Raise an InputError if the readings are a DCC's U or u for another k. None says that they are taken as u."""
    for finding in readings.findings:
        if finding.code == "dcc-standard-uncertainty" and k not in (None, 1):
            raise InputError(
                f"{quoted(str(finding.figures['name']))} in {readings.file} holds standard uncertainties, which must "
                "not be divided by k again. Give it as `u_y`, without `k`."
            )
        if finding.code not in ("dcc-coverage-factor", "dcc-several-k") or (k and finding.figures.get("k") == k):
            continue
        expanded = str(finding.figures["name"])
        cause = "holds expanded uncertainties" if k is None else f"is not certified with k = {k:g} at every point"
        raise InputError(
            f'{quoted(expanded)} in {readings.file} {cause}. Give the column "u{expanded.removeprefix("U")}" as a '
            "standard uncertainty, such as `u_y`, without `k`."
        )
