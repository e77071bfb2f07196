"""The keys of the budget schema: all of them, those that a budget uses, and those that are never drawn."""

import typing

import msgspec

from metrolab.records.schema import BudgetFile

_PARTICULARS = """accreditation amendment authorised_by condition customer customer_address departures
environment external_data issued item item_id laboratory laboratory_address location measured method number
received remarks replaces traceability"""
_APPEARANCE = "customer_copy decimal_comma logo round_up significant_digits"
_OF_INSTRUMENTS = "adapter crop day_first dynamic options steps suction time_column weight"

_KEYS_BY_REASON = {
    "It is text for the certificate, and bears on no figure.": [
        "BudgetFile.title",
        "CurveTable.description",
        "CurveTable.source",
        "InputTable.description",
        "OutputTable.description",
        "Reference.name",
        "Specification.name",
        "StatedComponent.source",
        "StatedComponent.type",
        "ValidationTable.source",
        *(f"Certificate.{name}" for name in _PARTICULARS.split()),
    ],
    "It changes how the figures are printed, and not the figures of the record.": [
        f"Certificate.{name}" for name in _APPEARANCE.split()
    ],
    "It is for a trace, a photograph or a balance's log, which a list in the budget cannot state equally.": [
        f"Request.{name}" for name in _OF_INSTRUMENTS.split()
    ],
    "metrolab fills it in itself.": ["Request.as_repeats", "Request.input_unit", "Request.may_be_dates"],
}
NOT_DRAWN = {key: reason for reason, keys in _KEYS_BY_REASON.items() for key in keys}


def _key(table_class, name):
    """Name a key after the table that declares it, as in `Specification.lower`."""
    declaring = [base for base in table_class.__mro__ if name in vars(base).get("__annotations__", {})]
    return f"{declaring[-1].__name__}.{name}"


def of_schema(annotation=BudgetFile):
    """Return every key of a table, and of the tables within it."""
    keys = set()
    for argument in typing.get_args(annotation):
        keys |= of_schema(argument)
    if isinstance(annotation, type) and issubclass(annotation, msgspec.Struct):
        for field in msgspec.structs.fields(annotation):
            keys |= {_key(annotation, field.name)} | of_schema(field.type)
    return keys


def used_in(budget):
    """Return the keys to which a spelt budget gives another value than their default."""
    return _used_in(msgspec.convert(budget, BudgetFile))


def _used_in(entry):
    if isinstance(entry, dict):
        entry = list(entry.values())
    if isinstance(entry, list):
        return set().union(*map(_used_in, entry))
    keys = set()
    if isinstance(entry, msgspec.Struct):
        for field in msgspec.structs.fields(entry):
            value = getattr(entry, field.name)
            default = field.default
            if field.default_factory is not msgspec.NODEFAULT:
                default = field.default_factory()
            if value != default:
                keys |= {_key(type(entry), field.name)} | _used_in(value)
    return keys
