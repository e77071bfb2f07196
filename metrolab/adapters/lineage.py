"""The sources of uncertainty that an earlier result brings with it, as the record of a later budget keeps them."""

from metrolab.report_items import Data


class Origin(Data, frozen=True, kw_only=True, omit_defaults=True):
    """One source of an earlier result's uncertainty. Two results share a source if both have its `key`."""

    key: str
    name: str  # of its input or its curve
    u: float  # its signed contribution, in the result's unit
    dof: float | None = None  # null when infinite
    sample: str = ""  # the key of the standard deviation that it rests on, if other sources rest on it too
    resembles: list[str] = []  # a source with one of these as its key, or in its own list, is probably the same


class Lineage(Data, frozen=True, kw_only=True, omit_defaults=True):
    """The sources that make up all of an earlier result's uncertainty, and the correlation coefficients between them.

    `is_traced` is false if one of them stands for an earlier result whose own sources are unknown.
    """

    origins: list[Origin]
    correlations: list[tuple[str, str, float]] = []
    is_traced: bool = True


class Provenance(Data, frozen=True, kw_only=True, omit_defaults=True):
    """The certificate from which a result was taken, and its point there.

    `key` is the same for every form of one certificate. A foreign one holds no record, and so no sources.
    """

    key: str
    number: str = ""
    issuer: str = ""
    point: str = ""
    is_foreign: bool = False
