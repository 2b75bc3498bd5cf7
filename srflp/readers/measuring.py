"""From the sizes that a file gives to lengths in the plant's unit."""

from collections.abc import Mapping
from typing import Any

from srflp.readers.draft import Draft, Lengths
from srflp.readers.messages import some
from srflp.readers.tables.lengths import join_lengths
from srflp.readers.vocabulary import is_across, place_role, says, stays
from srflp.support.arrays import Floats
from srflp.support.decimals import rounded
from srflp.support.keywords import keyword
from srflp.support.measures import Unit, converted, length_named, length_of, squared
from srflp.support.text import format_number


def declared_unit(draft: Draft, settings: Mapping[str, Any]) -> Unit | None:
    """Return the unit of length that the rules name, or else the instance's own file."""
    own, ruled = (_unit(source.get("units")) for source in (draft.settings, settings))
    if own and ruled and own != ruled:
        draft.doubts.append(
            f"the file's numbers are in {own.name}, and the rules call them {ruled.name}; "
            "a saved instance is not converted"
        )
    return ruled or own


def _unit(units: Any) -> Unit | None:
    word = units.get("length") if isinstance(units, Mapping) else getattr(units, "length", "")
    return length_named(str(word))


def as_lengths(draft: Draft, sizes: Lengths, depth: float | None, declared: Unit | None) -> Floats:
    """Return a length for each facility. With a depth, sizes of no known kind are areas."""
    values, unit = join_lengths(draft, sizes), declared or length_of(sizes.unit)
    if spare := [heading for heading in sizes.beside if not _is_for_today(heading, draft)]:
        draft.left_out.append(f"{some(spare, 20)} beside the lengths")
    draft.remarks += sizes.remarks
    if unit and sizes.unit and length_of(sizes.unit):
        wanted = squared(unit) if sizes.unit.quantity == "area" else unit
        values, draft.settings["length_unit"] = converted(values, sizes.unit, wanted), unit.name
        if wanted != sizes.unit:
            draft.remarks.insert(0, f"They are converted from {sizes.unit.name} to {wanted.name}.")
    if depth and sizes.kind != "length":
        deep = f"{format_number(depth)} {unit.name if unit else ''}".strip()
        draft.remarks.insert(0, f"Each is an area over the depth {deep}.")
        return rounded(values / depth)
    if depth:
        draft.remarks.append(
            f"{keyword('depth')} only sizes the drawing, as the sizes are lengths."
        )
    elif sizes.kind == "area":
        draft.doubts.append(
            f"areas serve as lengths; give the depth of the row with {keyword('depth')}"
        )
    return values


def _is_for_today(heading: str, draft: Draft) -> bool:
    """`today` may name the same file, and then reads these columns."""
    if place_role(heading) or says(heading, "relocation"):
        return True
    if draft.takes_depths and says(heading, "depth"):
        return True
    is_of_plan = is_across(heading) or says(heading, "side") or says(heading, "height")
    return draft.takes_idle and (is_of_plan or stays(heading) is not None)
