"""Merging two lists of an input's components by their names, as where a point is laid over its budget."""

from collections.abc import Sequence
from dataclasses import dataclass

from metrolab.uncertainty.inputs.type_b import SIZES, StatedComponent


@dataclass(frozen=True)
class MergedComponents:
    """The components after a merge.

    Attributes:
        components: Those of the base, each replaced in its place, and then the new ones.
        doubtful: Those of the base that were kept, though a missing name leaves open whether they were to go.
    """

    components: list[StatedComponent]
    doubtful: list[StatedComponent]


def name_of(component: StatedComponent) -> str:
    """Return the name under which the budget's table lists a component: its own, or else that of its kind of size."""
    return component.name or " and ".join(SIZES[key] for key in component.sizes())


def have_same_name(first: StatedComponent, second: StatedComponent) -> bool:
    """Tell whether two components are listed under one name, apart from letter case and spacing."""
    return name_of(first).casefold().split() == name_of(second).casefold().split()


def merge_components(base: Sequence[StatedComponent], changes: Sequence[StatedComponent]) -> MergedComponents:
    """Return the components of `base`, with each of `changes` in the place of the one of its name, or else added.

    Components without a name go by their kind of size, such as `resolution`. Where several share a name, they are
    replaced in order if `changes` has at least as many, and are otherwise all kept. So nothing is dropped by a guess.
    """
    components = list(base)
    replaced = set()
    for change in changes:
        namesakes = [index for index, component in enumerate(base) if have_same_name(component, change)]
        rivals = [other for other in changes if have_same_name(other, change)]
        waiting = [index for index in namesakes if index not in replaced]
        if waiting and len(rivals) >= len(namesakes):
            components[waiting[0]] = change
            replaced.add(waiting[0])
        else:
            components.append(change)

    kept = [component for index, component in enumerate(base) if index not in replaced]
    placed = [components[index] for index in replaced]
    doubtful = []
    for component in kept:
        if any(_may_replace(change, component, is_placed=change in placed) for change in changes):
            doubtful.append(component)
    return MergedComponents(components, doubtful)


def _may_replace(change: StatedComponent, kept: StatedComponent, is_placed: bool) -> bool:
    """Tell whether a change may have been meant to do away with a component that was kept."""
    if is_placed:
        # Only a resolution is sure to be the same thing on both sides without a name.
        return change.name is None and change.resolution is None
    if change.name is None or have_same_name(change, kept):
        return True
    return kept.name is None and kept.sizes() == change.sizes()
