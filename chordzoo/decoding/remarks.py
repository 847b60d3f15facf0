"""What a user should know about the way in which a score or a MIDI file was heard."""

from collections.abc import Iterator

from chordzoo.decoding.printed import is_one_line
from chordzoo.harmony.score import NOT_CHOSEN, Score


def remarks_on(score: Score, symbols: bool = True) -> Iterator[str]:
    """Lines for warnings. `symbols` is whether the printed chord symbols are used."""
    left_out = [part for part in score.parts if part.notes and part.left_out not in ("", NOT_CHOSEN)]
    if left_out:
        reasons = (f"part {part.number} ({part.name}) {part.remark or f'as {part.left_out}'}" for part in left_out)
        yield f"{score.name}: left out: {'; '.join(reasons)}"
    for part in score.parts:
        if part.remark and not part.left_out:
            yield f"{score.name}: part {part.number} ({part.name}) {part.remark}"
    if symbols and score.symbols:
        if all(symbol.chord.root is None for symbol in score.symbols) and not len(score.notes):
            yield f"{score.name}: no chords, since none of its chord symbols names one"
    elif not len(score.notes):
        yield f"{score.name}: no chords, since {_why_no_notes(score, bool(left_out))}"
    elif is_one_line(score):
        yield f"{score.name}: it is a single line of notes, so its chords are a guess"


def _why_no_notes(score: Score, has_left_out: bool) -> str:
    if score.symbols:
        return "it has only chord symbols, and they were ignored"
    if any(part.left_out == NOT_CHOSEN for part in score.parts):
        return "the chosen parts have no pitched notes"
    if has_left_out:
        return "every part with notes was left out; choose one by its number to have it heard as pitches"
    return "it has neither pitched notes nor chord symbols"
