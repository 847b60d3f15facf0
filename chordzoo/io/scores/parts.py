"""Choosing among the parts of a score or the instruments of a MIDI file."""

from collections.abc import Sequence

from chordzoo.errors import InputError
from chordzoo.harmony.score import NOT_CHOSEN, Part

Choice = int | str | Sequence[int | str]
"""Parts by their numbers, from 1, or by a piece of their names. One string may hold several, between commas."""


def choose(parts: Sequence[Part], choice: Choice | None) -> tuple[Part, ...]:
    """A part that is chosen is heard, even one that was taken for drums."""
    if choice is None:
        return tuple(parts)
    is_one_name = any(part.name.casefold() == str(choice).casefold() for part in parts)
    wishes = [choice] if isinstance(choice, int) or is_one_name else choice
    chosen: set[int] = set()
    for wish in (wishes.split(",") if isinstance(wishes, str) else wishes) or [""]:
        text = str(wish).strip().casefold()
        found = (
            [part for part in parts if str(part.number) == text]
            if text.isdecimal()
            else [part for part in parts if part.name.casefold() == text]
            or [part for part in parts if text and text in part.name.casefold()]
        )
        if not found:
            known = ", ".join(f"{part.number} ({part.name})" for part in parts)
            raise InputError(f"it has no part {wish!r}" + (f"; choose from {known}" if known else ""))
        chosen.update(part.number for part in found)
    return tuple(part._replace(left_out="" if part.number in chosen else NOT_CHOSEN, remark="") for part in parts)
