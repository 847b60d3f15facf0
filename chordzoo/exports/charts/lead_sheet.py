"""A chart as a MusicXML lead sheet: chord symbols over a slash for each beat, with rehearsal marks and repeats."""

import math
from itertools import pairwise
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from chordzoo import __version__
from chordzoo.charts.chart import Chart
from chordzoo.charts.parts import BARS_IN_A_ROW, BarChord, ChartBar, Line, Metre, Section
from chordzoo.exports.harmony_element import add, harmony_element
from chordzoo.harmony.key import Key

_PROLOG = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 3.1 Partwise//EN" "http://www.musicxml.org/dtds/partwise.dtd">
"""
_DIVISIONS, _STAFF_MILLIMETRES = 96, 6
_TYPES = {384: "whole", 192: "half", 96: "quarter", 48: "eighth", 24: "16th", 12: "32nd", 6: "64th"}
_FREE_METRE = Metre(4, 4)


def to_lead_sheet(chart: Chart) -> str:
    root = Element("score-partwise", version="3.1")
    if chart.title:
        add(add(root, "work"), "work-title", chart.title)
    encoding = add(add(root, "identification"), "encoding")
    add(encoding, "software", f"chordzoo {__version__}")
    add(encoding, "supports", element="print", attribute="new-system", type="yes", value="yes")
    add(scaling := add(add(root, "defaults"), "scaling"), "millimeters", _STAFF_MILLIMETRES)
    add(scaling, "tenths", 40)
    add(listed := add(add(root, "part-list"), "score-part", id="P1"), "part-name", "Chords", print_object="no")
    add(add(listed, "score-instrument", id="P1-I1"), "instrument-name", "Piano")
    _Staff(chart, add(root, "part", id="P1")).write()
    ElementTree.indent(root)
    return _PROLOG + ElementTree.tostring(root, "unicode") + "\n"


class _Staff:
    """Writes measures in order, and remembers the signatures that are in force."""

    def __init__(self, chart: Chart, part: Element) -> None:
        self.chart, self.part, self.printer = chart, part, chart.printer
        self.key: Key | None = None
        self.metre: Metre | None = None
        self.has_tempo, self.bars_in_row, self.sharps = False, 0, 0

    def write(self) -> None:
        for section in self.chart.sections or [Section("", 0, 0)]:
            lines = list(filter(self.printer.is_printed, section.lines))
            if not lines:
                self._free_passage(section)
            # A pickup shares the row that it leads into.
            marked = 1 if len(lines) > 1 and self.chart.bars[lines[0].first].is_pickup else 0
            for index, line in enumerate(lines):
                self._line(line, not index or index > marked, section if index == marked else None)
        if self.part[-1].find("barline/repeat[@direction='backward']") is None:
            for old in self.part[-1].findall("barline[@location='right']"):
                self.part[-1].remove(old)
            _barline(self.part[-1], "right", "light-heavy")

    def _line(self, line: Line, starts_row: bool, marked: Section | None) -> None:
        for index, bar in enumerate(self.chart.bars[line.first : line.first + line.length]):
            # A row of one or two bars would be stretched across the page, so a short line joins the one before.
            is_short = not marked and self.bars_in_row + line.length <= BARS_IN_A_ROW + 2
            breaks = index == BARS_IN_A_ROW or (not index and starts_row and not is_short and self.bars_in_row > 2)
            measure = self._measure(breaks, bar.key, bar.metre, is_partial=self._beats_in(bar) != bar.metre.beats)
            if not index and line.times > 1:
                add(_barline(measure, "left", "heavy-light"), "repeat", direction="forward")
            if not index and marked:
                add(_direction(measure), "rehearsal", marked.label)
                if self.chart.unit == "seconds":
                    add(_direction(measure, "below"), "words", self.printer.start_of(marked))
            self._tempo(measure, bar.metre)
            self._beats(measure, bar)
        if line.times > 1:
            if line.times > 2:
                add(_direction(measure, "below"), "words", f"x{line.times}", halign="right")
            add(_barline(measure, "right", "light-heavy"), "repeat", direction="backward", times=str(line.times))

    def _free_passage(self, section: Section) -> None:
        """MusicXML has only measures, so each chord gets one, with no time signature or bar line to be seen."""
        for index, part in enumerate(section.chords or [None]):
            measure = self._measure(index % (2 * BARS_IN_A_ROW) == 0, section.key, None, is_partial=True)
            if not index:
                add(_direction(measure), "words", "Freely" if part else "No chords")
            if part:
                add(_direction(measure, "below"), "words", self.printer.place(part.start))
                self._symbol(measure, part, section.key, 0)
            _slash(measure, 4 * _DIVISIONS, self.sharps)
            _barline(measure, "right", "light-light" if index == len(section.chords) - 1 else "none")

    def _measure(self, starts_row: bool, key: Key | None, metre: Metre | None, is_partial: bool) -> Element:
        is_first = not len(self.part)
        number = (0 if is_first else int(self.part[-1].attrib["number"])) + (0 if is_first and is_partial else 1)
        measure = add(self.part, "measure", number=str(number), implicit="yes" if is_partial else "no")
        self.bars_in_row = 1 if starts_row else self.bars_in_row + 1
        if starts_row and not is_first:
            add(measure, "print", new_system="yes")
        if is_first or (key, metre) != (self.key, self.metre):
            attributes = add(measure, "attributes")
            if is_first:
                add(attributes, "divisions", _DIVISIONS)
            if key and key != self.key:
                self.sharps = key.transpose(-self.chart.capo).sharps
                add(signature := add(attributes, "key"), "fifths", self.sharps)
                add(signature, "mode", "minor" if key.minor else "major")
            if is_first or metre != self.metre:
                time = add(attributes, "time", print_object="yes" if metre else "no")
                for tag, count in zip(("beats", "beat-type"), metre or _FREE_METRE, strict=True):
                    add(time, tag, count)
            if is_first:
                add(clef := add(attributes, "clef"), "sign", "G")
                add(clef, "line", 2)
        if is_first and self.chart.capo:
            add(_direction(measure), "words", f"Capo {self.chart.capo}")
        self.key, self.metre = key, metre
        return measure

    def _tempo(self, measure: Element, metre: Metre) -> None:
        if self.chart.tempo and not self.has_tempo and (value := _value(round(metre.beat_length * _DIVISIONS))):
            metronome = add(_direction(measure), "metronome")
            add(metronome, "beat-unit", value[0])
            if value[1]:
                add(metronome, "beat-unit-dot")
            add(metronome, "per-minute", round(self.chart.tempo))
            add(measure[-1], "sound", tempo=f"{self.chart.tempo * metre.beat_length:.1f}")
            self.has_tempo = True

    def _beats_in(self, bar: ChartBar) -> float:
        """A recording's last bar is filled up, wherever its beats stop."""
        if self.chart.unit == "quarters":
            return round((bar.end - bar.start) / bar.metre.beat_length, 3)
        return bar.metre.beats + 1 - bar.first_beat

    def _beats(self, measure: Element, bar: ChartBar) -> None:
        stop, scale = bar.first_beat + self._beats_in(bar), bar.metre.beat_length * _DIVISIONS
        for start, end in pairwise([bar.first_beat, *range(int(bar.first_beat) + 1, math.ceil(stop - 1e-3)), stop]):
            for part in bar.chords:
                if start <= part.beat < end:
                    self._symbol(measure, part, bar.key, round((part.beat - start) * scale))
            _slash(measure, max(1, round((end - start) * scale)), self.sharps)

    def _symbol(self, measure: Element, part: BarChord, key: Key | None, offset: int) -> None:
        """Degrees and N.C. are printed as text, since programs do not agree on how to show them as chord symbols."""
        capo, count = self.chart.capo, len(measure)
        if self.chart.notation == "letters":
            measure.append(harmony_element(part.chord.transpose(-capo), key and key.transpose(-capo)))
            if part.chord.root is None:
                measure[-1].set("print-object", "no")
        if self.chart.notation != "letters" or part.chord.root is None:
            add(_direction(measure), "words", self.printer.symbol(part, key))
        if offset:
            for mark in measure[count:]:
                add(mark, "offset", offset)


def _direction(measure: Element, placement: str = "above") -> Element:
    return add(add(measure, "direction", placement=placement), "direction-type")


def _barline(measure: Element, location: str, style: str) -> Element:
    add(barline := add(measure, "barline", location=location), "bar-style", style)
    return barline


def _value(duration: int) -> tuple[str, bool] | None:
    """The name of a note's value, and whether it has a dot."""
    if duration in _TYPES:
        return _TYPES[duration], False
    return (_TYPES[2 * duration // 3], True) if 2 * duration / 3 in _TYPES else None


def _slash(measure: Element, duration: int, sharps: int) -> None:
    """A silent note on the middle line, which follows the key signature so that it needs no accidental."""
    note = add(measure, "note", dynamics="0")
    add(pitch := add(note, "pitch"), "step", "B")
    if alter := sharps // 7:
        add(pitch, "alter", alter)
    add(pitch, "octave", 4)
    add(note, "duration", duration)
    if value := _value(duration):
        add(note, "type", value[0])
        if value[1]:
            add(note, "dot")
    add(note, "stem", "none")
    add(note, "notehead", "slash")
