"""A result from a Digital Calibration Certificate that holds no record, to use it as an input."""

from metrolab.adapters import dcc
from metrolab.adapters.lineage import Lineage, Origin, Provenance
from metrolab.adapters.readings import Readings
from metrolab.budgeting.prior_results import point_choice
from metrolab.budgeting.prior_results.identities import key_of
from metrolab.quantities.quantity_text import Written
from metrolab.wording import finding


def read(data: bytes, output: str | None, at: Written | list[Written] | None, sha256: str) -> Readings:
    """Return a certified value. It is one source as a whole, which resembles every other of its certificate."""
    certified = dcc.certified_value(data, output, at)
    findings = list(certified.findings)
    dof = None
    if certified.k is not None:
        dof = point_choice.dof_from_coverage(certified.k, certified.probability)
    if dof is not None:
        findings.append(finding("earlier-dof-from-k", k=certified.k, dof=dof))

    certificate = sha256
    if certified.number:  # a copy with other line ends is still the same certificate
        certificate = key_of(certified.issuer, certified.number)
    key = key_of(certificate, certified.name, certified.point, certified.value, certified.u)
    whole = Origin(key=key, name=certified.number or certified.name, u=certified.u, dof=dof, resembles=[certificate])
    return Readings(
        values=[certified.value],
        unit=certified.unit,
        is_difference=certified.is_difference,
        columns={"u": [certified.u], "dof": [dof]},
        column=certified.name,
        findings=findings,
        lineage=Lineage(origins=[whole]),
        provenance=Provenance(
            key=certificate, number=certified.number, issuer=certified.issuer, point=certified.point, is_foreign=True
        ),
    )
