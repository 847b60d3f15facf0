"""The sounding notes of a MusicXML score. Repeats are not unfolded, and grace and cue notes are left out."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from chordzoo.errors import InputError
from chordzoo.harmony.key import LETTER_PLACES
from chordzoo.harmony.score import Score, lay_out_bars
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


@dataclass
class _Measure:
    """`filled` is how far its contents reach, apart from a whole-bar rest, which programs often get wrong."""

    label: str
    metre: tuple[int, int]
    notes: list[_Note] = field(default_factory=list)
    filled: float = 0.0
    rest: float = 0.0


def read_musicxml(content: bytes) -> Score:
    return score_of_tree(read_tree(content))


def score_of_tree(root: Element) -> Score:
    drums = {
        part.get("id")
        for part in root.iterfind("part-list/score-part")
        if {(channel.text or "").strip() for channel in part.iter("midi-channel")} == {"10"}
    }
    parts = [list(_measures(part, part.get("id") in drums)) for part in root.iterfind("part")]
    written = []
    for index in range(max(map(len, parts), default=0)):
        stack = [part[index] for part in parts if index < len(part)]
        numerator, denominator = stack[0].metre
        full, filled = 4 * numerator / denominator, max(measure.filled for measure in stack)
        length = filled or min(full, max(measure.rest for measure in stack) or full)
        number = re.match(r"\d{1,9}", stack[0].label)
        written.append((full if abs(length - full) < _ROUNDING else length, number and int(number[0]), *stack[0].metre))
    bars, length = lay_out_bars(written), sum(row[0] for row in written)
    notes = [note for part in parts for note in _join_ties(part, [bar.start for bar in bars], length)]
    return Score.of(notes, length, bars)


def place_children(part: Element) -> Iterator[tuple[Element, list[Placed]]]:
    """Each measure of a part, with its children in time."""
    divisions = 1.0
    for measure in part.iterfind("measure"):
        placed, cursor, onset = [], 0.0, 0.0
        for child in measure:
            if child.tag == "attributes":
                divisions = _number(child, "divisions", measure) or divisions
            moves = child.tag in ("note", "forward", "backup") and child.find("grace") is None
            length = abs(_number(child, "duration", measure) / divisions) if moves else 0.0
            if child.tag == "backup":
                cursor = onset = max(0.0, cursor - length)
                length = 0.0
            elif child.find("chord") is None:
                onset, cursor = cursor, cursor + length
            placed.append(Placed(child, onset, length, divisions))
        yield measure, placed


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


def _measures(part: Element, is_drums: bool) -> Iterator[_Measure]:
    metre = (4, 4)
    shifts: dict[str | None, tuple[int, int]] = {}  # Semitones and fifths, by staff.
    unpitched_staves: dict[str, bool] = {}
    for element, children in place_children(part):
        measure = _Measure(element.get("number", ""), metre)
        for child, offset, length, _ in children:
            if child.tag == "attributes":
                measure.metre = metre = _metre(child.find("time")) or metre
                for clef in child.iterfind("clef"):
                    unpitched_staves[clef.get("number", "1")] = clef.findtext("sign") == "percussion"
                for shift in child.iterfind("transpose"):
                    shifts[shift.get("number")] = _interval(shift, element)
            # Finale pads a short last bar with empty space.
            if not length or (child.tag == "forward" and element is part[-1]):
                continue
            if child.find("rest[@measure='yes']") is not None or _is_whole_bar_rest(child, offset, length, metre):
                measure.rest = max(measure.rest, length)
                continue
            measure.filled = max(measure.filled, offset + length)
            pitch, staff = child.find("pitch"), child.findtext("staff", "1")
            is_mute = child.find("cue") is not None or child.findtext("notehead") == "slash"
            if pitch is None or is_mute or is_drums or unpitched_staves.get(staff):
                continue
            semitones, fifths = shifts.get(staff) or shifts.get(None, (0, 0))
            number, place = _pitch(pitch, element)
            ties = {tie.get("type") for tag in ("tie", "tied") for tie in child.iter(tag)}
            if 0 <= number + semitones <= 127:
                measure.notes.append(_Note(offset, length, number + semitones, place + fifths, ties))
        if element.find("note/pitch") is None:  # Rests alone never make a bar longer.
            measure.filled = min(measure.filled, 4 * metre[0] / metre[1])
        yield measure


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
