"""The sounding notes of a MusicXML score. Repeats are not unfolded, and grace, cue and muted notes are left out."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from xml.etree.ElementTree import Element

from chordzoo.errors import InputError
from chordzoo.harmony.chord import Chord
from chordzoo.harmony.key import LETTER_PLACES
from chordzoo.harmony.score import Part, Score, Symbol, lay_out_bars
from chordzoo.io.midi.roles import names_pitches
from chordzoo.io.scores.chord_symbols import read_harmony
from chordzoo.io.scores.parts import Choice, choose
from chordzoo.io.scores.xml import read_tree

_ROUNDING = 0.03  # Tuplets whose lengths were rounded leave a bar or a tie this far off, in quarter notes.


class Placed(NamedTuple):
    """A child of a measure, with its start and length in quarter notes, and the divisions in force."""

    element: Element
    offset: float
    length: float
    divisions: float


class _Note(NamedTuple):
    offset: float
    length: float
    pitch: int
    place: int
    ties: set[str | None]
    staff: str


@dataclass
class _Measure:
    """`filled` is how far its contents reach, apart from a whole-bar rest, which programs often get wrong."""

    label: str
    metre: tuple[int, int]
    notes: list[_Note] = field(default_factory=list)
    filled: float = 0.0
    rest: float = 0.0
    symbols: list[Symbol] = field(default_factory=list)
    signature: int | None = None
    repeats: dict[str | None, int] = field(default_factory=dict)  # By staff, how many bars back a repeat sign points.
    unpitched: int = 0


def read_musicxml(content: bytes, choice: Choice | None = None) -> Score:
    return score_of_tree(read_tree(content), choice)


def score_of_tree(root: Element, choice: Choice | None = None) -> Score:
    """The bars and the chord symbols are those of all parts, whichever are chosen."""
    listed = {entry.get("id"): entry for entry in root.iterfind("part-list/score-part")}
    parts, described = [], []
    for position, element in enumerate(root.iterfind("part"), 1):
        entry = listed.get(element.get("id"), Element("score-part"))
        parts.append(measures := _with_repeats(list(_measures(element, divisions_of(root)))))
        described.append(_described(position, entry, measures))
    chosen = choose(described, choice)
    written = []
    for index in range(max(map(len, parts), default=0)):
        stack = [part[index] for part in parts if index < len(part)]
        numerator, denominator = stack[0].metre
        full, filled = 4 * numerator / denominator, max(measure.filled for measure in stack)
        length = filled or min(full, max(measure.rest for measure in stack) or full)
        number = re.match(r"\d{1,9}", stack[0].label)
        written.append((full if abs(length - full) < _ROUNDING else length, number and int(number[0]), *stack[0].metre))
    bars, length = lay_out_bars(written), sum(row[0] for row in written)
    starts = [bar.start for bar in bars]
    heard = [part for part, facts in zip(parts, chosen, strict=True) if not facts.left_out]
    notes = [note for part in heard for note in _join_ties(part, starts, length)]
    symbols = {
        round(start + symbol.start, 6): symbol.chord
        for part in reversed(parts)  # Where two parts have a symbol at one time, the upper one holds.
        for start, measure in zip(starts, part, strict=False)
        for symbol in measure.symbols
    }
    signatures = {measure.signature for part in parts[:1] for measure in part} - {None}
    return replace(
        Score.of(notes, length, bars),
        parts=chosen,
        symbols=tuple(Symbol(time, symbols[time]) for time in sorted(symbols) if 0 <= time < length),
        signature=signatures.pop() if len(signatures) == 1 else None,
    )


def divisions_of(root: Element) -> float:
    """The score's first divisions of a quarter note, which hold for a part that states none."""
    stating = root.find("part/measure/attributes[divisions]")
    return 1.0 if stating is None else _number(stating, "divisions", Element("measure", number="1")) or 1.0


def place_children(part: Element, divisions: float = 1.0) -> Iterator[tuple[Element, list[Placed]]]:
    """Each measure of a part, with its children in time."""
    for measure in part.iterfind("measure"):
        placed, cursor, onset = [], 0.0, 0.0
        for child in measure:
            if child.tag == "attributes":
                divisions = _number(child, "divisions", measure) or divisions
            if child.tag not in ("note", "forward", "backup"):
                # It may stand between the notes of a chord, and must not part them.
                placed.append(Placed(child, cursor, 0.0, divisions))
                continue
            length = abs(_number(child, "duration", measure) / divisions) if child.find("grace") is None else 0.0
            if child.tag == "backup":
                cursor = onset = max(0.0, cursor - length)
                length = 0.0
            elif child.find("chord") is None:
                onset, cursor = cursor, cursor + length
            placed.append(Placed(child, onset, length, divisions))
        yield measure, placed


def _described(number: int, entry: Element, measures: list[_Measure]) -> Part:
    name = " ".join((entry.findtext("part-name") or "").split())[:80] or f"part {number}"
    pitched, unpitched = sum(len(measure.notes) for measure in measures), sum(one.unpitched for one in measures)
    channels = {(channel.text or "").strip() for channel in entry.iter("midi-channel")}
    is_drums = (unpitched and not pitched) or (channels == {"10"} and not names_pitches(name))
    return Part(number, name, pitched + unpitched, "drums" if is_drums else "")


def _with_repeats(measures: list[_Measure]) -> list[_Measure]:
    """Fill in the bars under a repeat sign, where the file has not written their notes out."""
    for index, measure in enumerate(measures):
        for staff, back in measure.repeats.items():
            if back <= index and not any(staff in (None, note.staff) for note in measure.notes):
                model = measures[index - back]
                measure.notes += [note for note in model.notes if staff in (None, note.staff)]
                measure.symbols = measure.symbols or model.symbols
                measure.filled = max(measure.filled, model.filled)
    return measures


def transposition_of(part: Element) -> int:
    """In fifths, from written to sounding pitch, as the part begins."""
    shift = part.find("measure/attributes/transpose")
    return 0 if shift is None else _interval(shift, part)[1]


def _number(parent: Element, tag: str, measure: Element) -> float:
    text = parent.findtext(tag)
    try:
        if math.isfinite(value := float(text or 0)):
            return value
    except ValueError:
        pass
    raise InputError(f"bar {measure.get('number')}: {text!r} is not a number for <{tag}>")


def _measures(part: Element, divisions: float) -> Iterator[_Measure]:
    metre = (4, 4)
    shifts: dict[str | None, tuple[int, int]] = {}  # Semitones and fifths, by staff.
    unpitched_staves: dict[str, bool] = {}
    repeats: dict[str | None, int] = {}
    for element, children in place_children(part, divisions):
        measure = _Measure(element.get("number", ""), metre)
        for child, offset, length, _ in children:
            if child.tag == "attributes":
                measure.metre = metre = _metre(child.find("time")) or metre
                for clef in child.iterfind("clef"):
                    unpitched_staves[clef.get("number", "1")] = clef.findtext("sign") == "percussion"
                for shift in child.iterfind("transpose"):
                    shifts[shift.get("number")] = _interval(shift, element)
                if re.fullmatch(r"-?\d", fifths_text := child.findtext("key/fifths", "").strip()):
                    measure.signature = int(fifths_text) + shifts.get(None, (0, 0))[1]
                repeats = _repeats_after(child, repeats)
            # Finale pads a short last bar with empty space.
            if not length or (child.tag == "forward" and element is part[-1]):
                continue
            if child.find("rest[@measure='yes']") is not None or _is_whole_bar_rest(child, offset, length, metre):
                measure.rest = max(measure.rest, length)
                continue
            measure.filled = max(measure.filled, offset + length)
            pitch, staff = child.find("pitch"), child.findtext("staff", "1")
            if child.tag != "note" or _is_mute(child):
                continue
            if pitch is None or unpitched_staves.get(staff):
                measure.unpitched += child.find("rest") is None
                continue
            semitones, fifths = shifts.get(staff) or shifts.get(None, (0, 0))
            number, place = _pitch(pitch, element)
            ties = {tie.get("type") for tag in ("tie", "tied") for tie in child.iter(tag)}
            if 0 <= number + semitones <= 127:
                measure.notes.append(_Note(offset, length, number + semitones, place + fifths, ties, staff))
        if element.find("note/pitch") is None:  # Rests alone never make a bar longer.
            measure.filled = min(measure.filled, 4 * metre[0] / metre[1])
        measure.symbols = _symbols(children, element, (shifts.get("1") or shifts.get(None, (0, 0)))[0])
        measure.repeats = repeats
        yield measure


def _is_mute(note: Element) -> bool:
    """An invisible note may be a written-out ornament, so it is mute only if it is also silent."""
    is_silent = re.fullmatch(r"0*\.?0*", note.get("dynamics", "1")) is not None
    return is_silent or note.find("cue") is not None or note.findtext("notehead") == "slash"


def _repeats_after(attributes: Element, repeats: dict[str | None, int]) -> dict[str | None, int]:
    for style in attributes.iterfind("measure-style[measure-repeat]"):
        staff, bars = style.get("number"), re.search(r"[1-9]", style.findtext("measure-repeat", ""))
        if style.find("measure-repeat[@type='stop']") is None:
            repeats = repeats | {staff: int(bars[0]) if bars else 1}
        else:
            repeats = {other: back for other, back in repeats.items() if staff not in (None, other)}
    return repeats


def _symbols(children: list[Placed], measure: Element, semitones: int) -> list[Symbol]:
    """Several symbols before one note share its length, unless their offsets place them."""
    stacks: dict[tuple[float, str], list[Chord]] = defaultdict(list)
    for child, offset, _, divisions in children:
        if child.tag == "harmony" and (chord := read_harmony(child)):
            place = offset + _number(child, "offset", measure) / divisions, child.findtext("staff", "1")
            stacks[place].append(chord.transpose(semitones))
    symbols = []
    for (offset, _), chords in stacks.items():
        length = next((child.length for child in children if child.length and child.offset == offset), 0)
        symbols += [Symbol(offset + length * at / len(chords), chord) for at, chord in enumerate(chords)]
    return symbols


def _is_whole_bar_rest(note: Element, offset: float, length: float, metre: tuple[int, int]) -> bool:
    """Finale and Sibelius write one as a rest without a type, or as a whole rest in a bar of any length."""
    if offset or note.find("rest") is None:
        return False
    return note.findtext("type", "whole") == "whole" and length >= 4 * metre[0] / metre[1]


def _metre(time: Element | None) -> tuple[int, int] | None:
    if time is None:
        return None
    beats = [[int(count) for count in re.findall(r"\d{1,3}", part.text or "")] for part in time.iterfind("beats")]
    units = [int(unit) for part in time.iterfind("beat-type") for unit in re.findall(r"\d{1,3}", part.text or "")]
    if not units or len(units) != len(beats) or not all(units) or not all(map(sum, beats)):
        return None
    return sum(sum(counts) * max(units) // unit for counts, unit in zip(beats, units, strict=True)), max(units)


def _interval(transpose: Element, measure: Element) -> tuple[int, int]:
    chromatic, octaves = (round(_number(transpose, tag, measure)) for tag in ("chromatic", "octave-change"))
    fifths = 7 * chromatic - 12 * round(_number(transpose, "diatonic", measure))
    return chromatic + 12 * octaves, fifths if abs(fifths) <= 7 else (fifths + 6) % 12 - 6


def _pitch(pitch: Element, measure: Element) -> tuple[int, int]:
    step = (pitch.findtext("step") or "").strip()
    sharps = round(_number(pitch, "alter", measure))
    if step not in LETTER_PLACES or abs(sharps) > 3 or pitch.find("octave") is None:
        raise InputError(f"bar {measure.get('number')}: a note has no proper step, alter and octave")
    octave = round(_number(pitch, "octave", measure))
    return 12 * (octave + 1) + 7 * LETTER_PLACES[step] % 12 + sharps, LETTER_PLACES[step] + 7 * sharps


def _join_ties(part: list[_Measure], starts: list[float], length: float) -> list[tuple[float, float, int, int]]:
    notes: list[tuple[float, float, int, int]] = []
    held: dict[int, list[int]] = {}
    for measure, bar_start in zip(part, starts, strict=False):
        for note in sorted(measure.notes, key=lambda note: note.offset):
            start = round(bar_start + note.offset, 6)
            end = round(min(bar_start + note.offset + note.length, length), 6)
            waiting = held[note.pitch] = [at for at in held.get(note.pitch, ()) if notes[at][1] > start - _ROUNDING]
            index = next((at for at in waiting if "stop" in note.ties and notes[at][1] < start + _ROUNDING), len(notes))
            if index == len(notes):
                notes.append((start, end, note.pitch, note.place))
            else:
                waiting.remove(index)
                notes[index] = (notes[index][0], end, *notes[index][2:])
            if "start" in note.ties:
                waiting.append(index)
    return notes
