"""An analysis as RomanText (Tymoczko et al., 2019), which music21 reads."""

from collections import defaultdict
from fractions import Fraction

from chordzoo import __version__
from chordzoo.exports.sheet import Sheet
from chordzoo.harmony.key import Key, note_name
from chordzoo.harmony.numeral import NO_NUMERAL
from chordzoo.harmony.score import EPSILON, Bar, Score, regular_bars


def key_label(key: Key) -> str:
    name = note_name(key.place)
    return f"{name[0].lower() if key.minor else name[0]}{name[1:]}:"


def to_romantext(sheet: Sheet) -> str:
    score = sheet.score
    written = _whole_bars(score)
    layout = Score(score.notes, score.length, tuple(written))
    by_bar: dict[int, dict[float, tuple[Key | None, str]]] = defaultdict(dict)
    for segment in sheet.segments:
        time = score.quarters_at(segment.start)
        # MIDI that was played by hand lies off every grid that RomanText can write.
        time = time if score.clock is None else min(round(time * 4) / 4, score.length - 2 * EPSILON)
        numeral, index = sheet.numeral(segment), layout.bar_index(time)
        label = (numeral.key.transpose(sheet.transpose), str(numeral)) if numeral else (None, NO_NUMERAL)
        by_bar[index][round(written[index].beat_at(time), 3)] = label
    analyst = f"model-labelled by {' '.join(sheet.model.split()) or 'a model'}, chordzoo {__version__}"
    lines = [f"Title: {sheet.title}", f"Analyst: {analyst}"]
    first = written[0].number
    if any(bar.number != first + index for index, bar in enumerate(written)):
        lines.append("Note: Bars are counted straight through, so some differ from the numbers in the score.")
    if written[0].lead and first:
        lines.append("Note: The pickup is bar 0, so the numbers differ from those in the score.")
    first = 0 if written[0].lead else max(first, 1)
    metre, key, figure = None, None, NO_NUMERAL
    for index, bar in enumerate(written):
        if new_metre := metre != (bar.numerator, bar.denominator):
            metre = bar.numerator, bar.denominator
            slow = "slow " if bar.numerator == 3 and bar.denominator >= 8 else ""
            lines += ["", f"Time Signature: {slow}{bar.numerator}/{bar.denominator}"]
        labels = by_bar.get(index, {})
        # A reader applies a time signature, and finds the piece's end, only at a bar that is written out.
        if not labels and (new_metre or index == len(written) - 1):
            labels = {1.0: (key, figure)}
        words = []
        for beat, (new_key, figure) in sorted(labels.items()):
            if beat != 1:
                words.append(f"b{beat:g}")
            if new_key and new_key != key:
                words.append(key_label(new_key))
            words.append(figure)
            key = new_key or key
        if words:
            lines.append(" ".join([f"m{first + index}", *words]))
    return "\n".join([*lines, ""])


def _whole_bars(score: Score) -> list[Bar]:
    """RomanText has no divided bars, and a bar of irregular length needs a time signature of its own."""
    bars = [bar for index, bar in enumerate(score.bars or regular_bars(score.length)) if not (index and bar.lead)]
    for index, end in enumerate([*(bar.start for bar in bars[1:]), score.length]):
        bar = bars[index]
        length = end - bar.start + bar.lead
        if length > bar.full_length + EPSILON or (length < bar.full_length - EPSILON and index < len(bars) - 1):
            wholes = Fraction(max(1, round(length * 16)), 64)
            denominator = max(wholes.denominator, 4)
            bars[index] = bar._replace(numerator=int(wholes * denominator), denominator=denominator)
    return bars
