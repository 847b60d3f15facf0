"""Invented progressions in the styles that no open corpus covers: blues, modal rock, jazz standards and gospel.

They are written on C, with a bar between strokes. The chords of a bar share it equally.
"""

from collections.abc import Callable
from random import Random

from chordzoo.data.notes.pieces import TRAIN, Piece
from chordzoo.harmony import Chord, Segment, Timeline
from chordzoo.harmony.key import Key
from chordzoo.harmony.score import Score, regular_bars

Tune = tuple[list[str], bool]
"""Bars, and whether the key is minor."""

LABELLED_BY = "generated from rules"

# For each line of a chorus, the ways in which it may go.
_BLUES = (
    ("C7|C7|C7|C7", "C7|F7|C7|C7"),
    ("F7|F7|C7|C7",),
    ("G7|F7|C7|C7", "G7|F7|C7|G7", "G7|G7|C7|C7", "G7|F7|C7 F7|C7 G7", "D7|G7|C7|G7", "Ab7|G7|C7|C7"),
)
_JAZZ_BLUES = (
    ("C7|F7|C7|Gm7 C7", "C7|F7 F#dim7|C7|C7", "C7|F7|C7|C7"),
    ("F7|F#dim7|C7|Em7 A7", "F7|F7|C7|A7", "F7|Fm7 Bb7|C7 B7|Bb7 A7"),
    ("Dm7|G7|C7 A7|Dm7 G7", "Dm7|G7|Em7 A7|D7 G7", "D7|G7|C7|C7", "Dm7|Db7|C7 Eb7|Ab7 G7"),
)
_EIGHT_BAR_BLUES = (("C7|G7|F7|F7", "C7|C7|F7|F7", "C7|C7|F7|F#dim7"), ("C7|G7|C7 F7|C7 G7", "C7 A7|D7 G7|C7|G7"))
_MINOR_BLUES = (
    ("Cm7|Cm7|Cm7|Cm7", "Cm7|Fm7|Cm7|Cm7", "Cm7|Dm7b5 G7|Cm7|C7"),
    ("Fm7|Fm7|Cm7|Cm7",),
    ("Ab7|G7|Cm7|Cm7", "Gm7|Fm7|Cm7|G7", "Dm7b5|G7|Cm7|G7", "Abmaj7|G7|Cm7|Cm7"),
)
_MAJOR_STANDARD = (
    (
        *("Cmaj7|Am7", "Cmaj7 Am7|Dm7 G7", "Cmaj7 A7|Dm7 G7", "Cmaj7 C#dim7|Dm7 Ebdim7", "Cmaj7|Cmaj7", "Dm7|G7"),
        *("Cmaj7|E7", "Cmaj7|Bm7b5 E7", "Cmaj7|Gm7 C7", "Cmaj7|Fmaj7", "Fmaj7|Fm7 Bb7", "Cmaj7|D7", "Cmaj7|Bb7"),
    ),
    (
        *("Dm7|G7", "Em7|A7", "Em7 A7|Dm7 G7", "Am7|D7", "Fmaj7|Bb7", "Fmaj7|Fm6", "Cmaj7|Am7", "G7sus4|G7"),
        *("Am7|Gm7 C7", "F#m7b5 B7|Em7 A7", "Cmaj7|Fmaj7", "Am Am(maj7)|Am7 Am6", "Bm7b5|E7", "Cmaj7|Cmaj7"),
    ),
    (
        *("Dm7|G7", "Dm7|Db7", "Fmaj7|Db7", "Dm7|G7sus4 G7", "Fmaj7 Fm7|Em7 A7", "D7|G7", "Fm7|Bb7", "Fmaj7|G7"),
        *("Em7 Eb7|Dm7 Db7", "Abmaj7|Dbmaj7", "Dm7b5|G7", "Am7 D7|Dm7 G7", "Fmaj7|G7sus4", "Dm7|Gaug7"),
    ),
    ("Cmaj7|Cmaj7", "Cmaj7|C6", "C6|C6", "Cmaj7|Dm7 G7", "Cmaj7 A7|Dm7 G7", "C6 F7|C6", "Dm7 G7|C6"),
)
_MINOR_STANDARD = (
    ("Cm7|Cm7", "Cm6|Dm7b5 G7", "Cm Cm(maj7)|Cm7 Cm6", "Fm7|Bb7", "Cm7|Fm7", "Cm6 Am7b5|Dm7b5 G7", "Cm(maj7)|Cm6"),
    ("Fm7|Fm7", "Ebmaj7|Abmaj7", "Gm7b5 C7|Fm7", "Cm7|Cm7/Bb", "Fm7 Bb7|Ebmaj7", "Cm7|F7"),
    ("Dm7b5|G7", "Ab7|G7", "Dm7b5|Db7", "D7|G7", "Abmaj7|G7sus4 G7", "Fm6|G7"),
    ("Cm7|Cm7", "Cm6|Cm6", "Cm7|Dm7b5 G7", "Cm(maj7)|Cm6"),
)
_SWING = (
    ("C6|F6", "C6|C6", "C6 Am7|Dm7 G7", "C6|C7", "C6|A7", "C6|G7", "C6 C#dim7|Dm7 G7"),
    ("G7|C6", "F6|Fm6", "F6|C6", "F6|F#dim7", "D7|D7", "F6|F6", "C6|F6"),
    ("C6|G7", "F6|G7", "Dm7|G7", "C6 A7|D7 G7", "G7|G7", "C6/G|G7"),
    ("C6|C6", "G7|C6", "C6 F6|C6", "C6|G7"),
)
_GOSPEL = (
    (
        "C|F/G",
        "C|F/C",
        "C G/B|Am Am/G",
        "Cadd9|G/B",
        "C|C/E",
        "Fmaj7|G/F",
        "C|Bb/C",
        "C|D/C",
        "Csus2|Csus4 C",
        "C|Caug",
    ),
    ("F|C/E", "Em7|Am7", "F|Fm/Ab", "C|C/D", "Am|Am/G", "Fadd9|C/G", "E7/G#|Am7", "Gm7 Bb/C|Fmaj7", "C/Bb|F/A"),
    ("Dm7|F/G", "Dm7|Dm7/G", "F|G7sus4 G7", "D/F#|Gsus4 G", "Ab|Bb", "Fmaj7|F/G G", "C/D|G", "F#m7b5|Fm6", "F|G"),
    ("C|C", "C|F/G", "Csus4|C", "C F/C|C", "Cadd9|Cadd9", "C|G7sus4"),
)
_VAMPS = {
    False: (
        *("C|Bb|F|C", "C|C|Bb|F", "C|Bb|C|Bb", "C Bb|F C", "C|Gm|C|Gm", "C|Gm7|F|C", "C7|C7|F7|C7", "C7|C7|C7|Bb F"),
        *("C|Eb|F|C", "C|Eb F|C|Bb F", "C|Ab Bb|C|C", "C|F|Bb|F", "C|Bb/C|F/C|C", "C|C|G|Bb F", "C7|F7|C7|G7 F7"),
    ),
    True: (
        *("Cm7|F7|Cm7|F7", "Cm|Eb|Bb|F", "Cm|Bb|Ab|Bb", "Cm|Ab|Eb|Bb", "Cm|Bb|Ab|G", "Cm7|Dm7|Cm7|Dm7", "Cm|Cm|Db|Cm"),
        *("Cm|Eb F|Cm|Bb", "Cm|Fm|Gm|Cm", "Cm|Cm|Ab|Fm G", "Cm7|Gm7|Fm7|Gm7", "Cm|Ab|Bb|Cm", "Cm|Fm|Ab|Bb"),
    ),
}


def _chorus(lines: tuple[tuple[str, ...], ...], rng: Random) -> list[str]:
    return [bar for ways in lines for bar in rng.choice(ways).split("|")]


def _blues(rng: Random) -> Tune:
    [lines] = rng.choices([_BLUES, _JAZZ_BLUES, _EIGHT_BAR_BLUES, _MINOR_BLUES], [6, 2, 1, 2])
    chorus = _chorus(lines, rng)
    bars = chorus * rng.randint(1, 3)
    if rng.random() < 0.7:
        bars.append(chorus[0])
    if lines is _BLUES and rng.random() < 0.25:
        bars = [bar.replace("C7", "C").replace("F7", "F") for bar in bars]
    return bars, lines is _MINOR_BLUES


def _song(lines: tuple[tuple[str, ...], ...], rng: Random) -> list[str]:
    """Of four bars, of eight, or of several strains."""
    form = rng.choice(["a", "aa", "A", "AB", "AABA", "ABAC"])
    strains = {letter: _chorus(lines, rng) for letter in "ABC"}
    strains["a"] = _chorus(rng.choice([(lines[2], lines[3]), (lines[0], rng.choice(lines[2:]))]), rng)
    return [bar for letter in form for bar in strains[letter]]


def _standard(rng: Random) -> Tune:
    minor = rng.random() < 0.25
    return _song(_MINOR_STANDARD if minor else _MAJOR_STANDARD, rng), minor


def _modal(rng: Random) -> Tune:
    minor = rng.random() < 0.45
    verse, chorus = (rng.choice(_VAMPS[minor]).split("|") for _ in range(2))
    return [*verse * rng.randint(1, 3), *chorus * rng.randint(0, 2), *verse, verse[0].split()[0]], minor


STYLES: dict[str, Callable[[Random], Tune]] = {
    "blues": _blues,
    "standard": _standard,
    "modal": _modal,
    "swing": lambda rng: (_song(_SWING, rng), False),
    "gospel": lambda rng: (_song(_GOSPEL, rng), False),
}


def invent(style: str, number: int, split: str = TRAIN) -> Piece:
    """A piece without notes. The same arguments give the same piece."""
    name = f"{style}-{split}-{number}"
    rng = Random(name)
    bars, minor = STYLES[style](rng)
    beats = 4 if style == "blues" or rng.random() < 0.9 else 6
    key, segments = str(Key(0, minor)), []
    for index, bar in enumerate(bars):
        share = beats / len(symbols := bar.split())
        for place, symbol in enumerate(symbols):
            start = index * beats + place * share
            segments.append(Segment(start, start + share, Chord.parse(symbol), key=key))
    length = len(bars) * beats
    score = Score.of([], length, regular_bars(length, [(0, 4 if beats == 4 else 3, 4)]))
    return Piece(name, name, score, Timeline(segments), LABELLED_BY, split).transpose(rng.randrange(12))
