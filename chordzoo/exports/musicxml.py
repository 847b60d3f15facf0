"""A score with its analysis written in: chord symbols above the top staff, and numerals below the lowest."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from chordzoo.errors import InputError
from chordzoo.exports.romantext import key_label
from chordzoo.exports.sheet import Sheet
from chordzoo.harmony import Segment
from chordzoo.harmony.chord import QUALITIES
from chordzoo.harmony.score import EPSILON, Score
from chordzoo.harmony.symbols import chord_places
from chordzoo.io.kinds import format_of
from chordzoo.io.scores import read_content
from chordzoo.io.scores.kern import parse_kern
from chordzoo.io.scores.musicxml import place_children, score_of_tree, transposition_of
from chordzoo.io.scores.xml import read_tree

_KINDS = {
    QUALITIES[quality]: kind
    for quality, kind in {
        **{"maj": "major", "min": "minor", "aug": "augmented", "dim": "diminished", "7": "dominant"},
        **{"maj7": "major-seventh", "min7": "minor-seventh", "dim7": "diminished-seventh", "hdim7": "half-diminished"},
        **{"sus2": "suspended-second", "sus4": "suspended-fourth", "maj6": "major-sixth", "min6": "minor-sixth"},
    }.items()
}
_PROLOG = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML {}//EN" "http://www.musicxml.org/dtds/partwise.dtd">
"""


def to_musicxml(sheet: Sheet) -> str:
    """A score that has chord symbols of its own keeps them, and gains only the numerals."""
    if sheet.transpose or sheet.capo:
        raise InputError("an analysis that is written into the score cannot be transposed")
    content = b"" if sheet.notes is None else read_content(sheet.notes)
    if format_of(content) in (None, "midi"):
        raise InputError("musicxml needs a score to write into: MusicXML or kern. For MIDI, choose rntxt")
    root = read_tree(_from_kern(content) if format_of(content) == "kern" else content)
    score, parts = score_of_tree(root), root.findall("part")
    if root.find(".//harmony") is None:
        # A chord symbol is read in its part's own key, so a part at concert pitch is the place for it.
        top = min(parts, key=lambda part: bool(transposition_of(part)))
        fifths = -transposition_of(top)
        _insert(top, score, ((part.start, _harmony(part, sheet, fifths)) for part in sheet.segments))
    _insert(parts[-1], score, _numerals(sheet, parts[-1].findtext(".//staves")))
    version = root.get("version", "") if root.get("version", "").replace(".", "").isdecimal() else "1.0"
    return _PROLOG.format(f"{version} Partwise") + ElementTree.tostring(root, "unicode") + "\n"


def _from_kern(content: bytes) -> bytes:
    parsed = parse_kern(content)
    # Unless it is told that a short bar is meant, music21 fills it up with rests.
    for measure in parsed.recurse().getElementsByClass("Measure"):
        measure.paddingRight = max(0, measure.barDuration.quarterLength - measure.paddingLeft - measure.highestTime)
    with tempfile.TemporaryDirectory() as folder:
        try:
            return Path(parsed.write("musicxml", Path(folder, "score.musicxml"))).read_bytes()
        except Exception as error:
            raise InputError(f"music21 cannot engrave it as MusicXML ({error})") from error


def _harmony(segment: Segment, sheet: Sheet, fifths: int) -> Element:
    harmony, chord = Element("harmony"), segment.chord
    root, bass = chord_places(chord, segment.named_key or sheet.heard_key, [0, chord.bass])
    _spell(SubElement(harmony, "root"), root + fifths)
    kind = SubElement(harmony, "kind")
    if chord.root is None:
        kind.text, kind.attrib["text"], harmony[0][0].attrib["text"] = "none", "N.C.", ""
        return harmony
    kind.text = _KINDS.get(chord.tones, "dominant" if chord.tones >= {4, 10} else "other")
    if chord.bass:
        _spell(SubElement(harmony, "bass"), bass + fifths)
    if kind.text == "dominant" and 7 not in chord.tones:  # The Italian and French sixths.
        degree, is_french = SubElement(harmony, "degree"), 6 in chord.tones
        for tag, text in {"value": "5", "alter": str(-is_french), "type": "alter" if is_french else "subtract"}.items():
            SubElement(degree, f"degree-{tag}").text = text
    return harmony


def _spell(note: Element, place: int) -> None:
    sharps, letter = divmod(place + 1, 7)
    SubElement(note, f"{note.tag}-step").text = "FCGDAEB"[letter]
    if sharps:
        SubElement(note, f"{note.tag}-alter").text = str(sharps)


def _numerals(sheet: Sheet, staff: str | None) -> Iterable[tuple[float, Element]]:
    key = None
    for segment in sheet.segments:
        if numeral := segment.numeral:
            direction = Element("direction", placement="below")
            words = SubElement(SubElement(direction, "direction-type"), "words", {"font-style": "normal"})
            words.text = f"{key_label(numeral.key)} " * (numeral.key != key) + str(numeral)
            if staff:
                SubElement(direction, "staff").text = staff
            key = numeral.key
            yield segment.start, direction


def _insert(part: Element, score: Score, marks: Iterable[tuple[float, Element]]) -> None:
    """Each goes before the note or rest that starts with it, or else before the last one to start, with an offset."""
    by_bar = defaultdict(list)
    for time, mark in marks:
        index = score.bar_index(time)
        by_bar[index].append((time - score.bars[index].start, mark))
    for index, (measure, children) in enumerate(list(place_children(part))):
        for offset, mark in by_bar[index]:
            starts = [child for child in children if child.length and child.offset <= offset + EPSILON]
            anchor = max(starts, key=lambda child: round(child.offset, 4), default=None)
            if anchor and (late := round((offset - anchor.offset) * anchor.divisions, 3)) > 0.01:
                shift = Element("offset")
                shift.text = f"{late:g}"
                mark.insert(len(mark) - (mark[-1].tag == "staff"), shift)
            measure.insert(list(measure).index(anchor.element) if anchor else len(measure), mark)
