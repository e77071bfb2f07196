"""What each output is: a value, an error or a correction. A declaration is held against the model."""

from collections.abc import Mapping

from metrolab.budgeting.error_paths import error_about
from metrolab.budgeting.named_quantities import like_term, slope
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.requirements.proportions import si_estimates
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, at_key
from metrolab.models.graph import Program, in_order
from metrolab.records.record import Role
from metrolab.records.schema import BudgetFile, OutputTable, output_tables

_SIGNS = {"error": {"indication": 1, "reference": -1}, "correction": {"indication": -1, "reference": 1}}
_DEFINITIONS = {
    "error": "an error is the indication minus the reference",
    "correction": "a correction is the reference minus the indication",
}
_STEEPEST_CURVE = 0.5
_OPPOSITES = {"error": "correction", "correction": "error"}


def declared(spec: BudgetFile, outputs: Mapping[str, Output], wiring: Wiring) -> dict[str, Role]:
    """Return the role of each output that has one. The outputs of a method are values."""
    tables = output_tables(spec)
    roles = {}
    for name, output in outputs.items():
        key = output.part_of or name
        if spec.method and key not in spec.equations and key not in wiring.inputs:
            roles[name] = Role(kind="value")
        if key in tables:
            with at_key("outputs", key):
                role = _role(key, tables[key], output, wiring)
            if role:
                roles[name] = role
    return roles


def as_line(name: str, output: Output, role: Role) -> str:
    """Return the line of a budget file that gives an output this role."""
    keys = {"unit": output.unit.text, "role": role.kind, "indication": role.indication, "reference": role.reference}
    pairs = [f'{key} = "{text}"' for key, text in keys.items() if text is not None]
    return f"{output.part_of or name} = {{ {', '.join(pairs)} }}"


def _role(name: str, table: OutputTable, output: Output, wiring: Wiring) -> Role | None:
    for key in ("indication", "reference"):
        quantity_name = getattr(table, key)
        if quantity_name is None:
            continue
        if table.role is None or table.role == "value":
            message = f'only an error or a correction has one. Set role = "error" or "correction", or remove {key}.'
            raise error_about(key, message)
        with at_key(key):
            _check_term(name, output, table, key, wiring)
    if table.role is None:
        return None
    return Role(kind=table.role, indication=table.indication, reference=table.reference)


def _check_term(name: str, output: Output, table: OutputTable, key: str, wiring: Wiring) -> None:
    """Raise an InputError unless the indication or the reference enters the output with the sign that its role says."""
    assert table.role
    role = table.role
    quantity_name = getattr(table, key)
    term = wiring.terms.get(quantity_name)
    if term and term.dimension and not output.unit.dimension:
        raise InputError(
            f"{name} is a ratio, and {quantity_name} is not. For a relative {role}, remove indication and reference."
        )
    node = like_term(quantity_name, output.unit, wiring).node
    if quantity_name == name:
        raise InputError(f"{name} cannot be its own {key}. Name the input or the equation that is.")
    if node not in in_order([output.node]):
        raise InputError(
            f"{name} is not calculated from {quantity_name}. Name a term of its equation. To take percentages of "
            f'another quantity, remove {key}, and write them as in "0.1 % of {quantity_name}".'
        )
    if not Program([output.node]).differentiable:  # the sign of a black box is not known
        return
    sensitivity = slope(output.node, node, si_estimates(wiring))
    # A calibration curve gives a correction as a gentle function of the indication, which may slope either way.
    is_difference = bool(table.indication and table.reference) or abs(sensitivity) > _STEEPEST_CURVE
    if is_difference and sensitivity * _SIGNS[role][key] < 0:
        direction = "rises" if sensitivity > 0 else "falls"
        raise InputError(
            f"{name} {direction} as {quantity_name} rises, but {_DEFINITIONS[role]}. Correct the equation or the "
            f'names, or set role = "{_OPPOSITES[role]}".'
        )
