"""The quantities of a budget before they are spelt, and the `Speller` that writes them down in one of many ways."""

import random
from dataclasses import dataclass
from pathlib import Path

from tests.equal_statements import data_files
from tests.equal_statements.kinds import ANGLE, MASS_FRACTION, Kind

_PARTS = {"%": 1e-2, "ppm": 1e-6}


@dataclass
class Value:
    """A value on the scale of its kind, such as a temperature."""

    kind: Kind
    number: float

    def spell(self, speller):
        unit = speller.unit(self.kind.units)
        return f"{self.kind.to_unit(self.number, unit, False)} {unit}"


@dataclass
class Step:
    """A difference as an estimate, such as a correction. In °C it would be taken for a temperature."""

    kind: Kind
    number: float

    def spell(self, speller):
        unit = speller.unit(self.kind.steps or self.kind.units)
        return f"{self.kind.to_unit(self.number, unit, True)} {unit}"


@dataclass
class Offset:
    """A value where only a difference can be meant, such as a limit of an error. It may be written in °C."""

    kind: Kind
    number: float

    def spell(self, speller):
        unit = speller.unit(self.kind.steps | self.kind.units)
        return f"{self.kind.to_unit(self.number, unit, True)} {unit}"


class Size(Offset):
    """An uncertainty or a tolerance."""

    def spell(self, speller):
        text = super().spell(speller)
        if text.endswith(tuple(_PARTS)):
            return f"{text} absolute"
        return text


@dataclass
class Part:
    """A size that is a fraction of something. `of` are the words that say of what, if any do."""

    kind: Kind
    fraction: float
    of: str = ""

    def spell(self, speller):
        unit = speller.unit(_PARTS)
        text = f"{self.fraction / _PARTS[unit]:.15g} {unit}"
        if self.of:
            return f"{text} of {self.of}"
        if self.kind in (MASS_FRACTION, ANGLE):  # both are ratios, so that "5 ppm" could be meant as it stands
            return f"{text} relative"
        return text


class Sum:
    """A size as a data sheet writes it, such as a part of the reading plus a floor."""

    def __init__(self, *terms):
        self.terms = terms

    def spell(self, speller):
        return " + ".join(speller.spell(term) for term in self.terms)


@dataclass(eq=False)
class Unit:
    """The unit of an output, or of some `Numbers`. It is chosen once in each statement."""

    kind: Kind
    is_difference: bool = False

    def spell(self, speller):
        if self not in speller.units:
            candidates = self.kind.units
            if self.is_difference:
                candidates = self.kind.steps | self.kind.units
            speller.units[self] = speller.unit(candidates)
        return speller.units[self]


@dataclass
class Numbers:
    """A list of bare numbers in a unit that is named elsewhere in the table."""

    unit: Unit
    numbers: list[float]
    keeps_order: bool = False

    def rows(self, speller):
        if self.keeps_order:
            return self.numbers
        return speller.shuffled(self.numbers)

    def in_unit(self, speller, unit):
        return [self.unit.kind.to_unit(number, unit, self.unit.is_difference) for number in self.rows(speller)]

    def spell(self, speller):
        return self.in_unit(speller, self.unit.spell(speller))


class Column(Numbers):
    """Numbers that may stand in a file too, and there in another unit."""

    def spell(self, speller):
        if not speller.files:
            return super().spell(speller)
        unit = speller.unit(self.unit.kind.units)
        if not speller.other_units or self.unit.is_difference:
            unit = self.unit.spell(speller)
        return data_files.write_column(speller.folder, self.in_unit(speller, unit), unit, speller.random)


@dataclass
class Observations:
    """The keys of an input that give its observations, in the budget or from a file."""

    column: Column

    def spell(self, speller):
        key = "readings" if speller.files else "observations"
        return {key: self.column.spell(speller), "unit": self.column.unit.spell(speller)}


@dataclass
class Rows:
    """A list that is shuffled like the columns beside it."""

    items: list

    def spell(self, speller):
        return speller.spell(speller.shuffled(self.items))


class Either:
    """Wordings that mean the same. The first is the plain one."""

    def __init__(self, *wordings):
        self.wordings = wordings

    def spell(self, speller):
        if speller.other_words:
            return speller.spell(speller.random.choice(self.wordings))
        return speller.spell(self.wordings[0])


class Merged:
    """A table that is made of the keys of several."""

    def __init__(self, *tables):
        self.tables = tables

    def spell(self, speller):
        merged = {}
        for table in self.tables:
            merged |= speller.spell(table)
        return merged


@dataclass
class Speller:
    """Writes one statement of a measurement. With none of its switches on, that is the plain statement."""

    folder: Path
    seed: int
    other_units: bool = False
    other_words: bool = False
    shuffles: bool = False
    files: bool = False

    def __post_init__(self):
        self.random = random.Random(self.seed)
        self.units = {}

    def spell(self, item):
        if isinstance(item, dict):
            return {key: self.spell(entry) for key, entry in item.items()}
        if isinstance(item, list):
            return [self.spell(entry) for entry in item]
        if isinstance(item, str | int | float):
            return item
        return item.spell(self)

    def unit(self, candidates):
        if self.other_units:
            return self.random.choice(list(candidates))
        return next(iter(candidates))

    def shuffled(self, rows):
        """Lists of one length are shuffled alike, so that the cells of a row stay together."""
        rows = list(rows)
        if self.shuffles:
            random.Random(self.seed).shuffle(rows)
        return rows
