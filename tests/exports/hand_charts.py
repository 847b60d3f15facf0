"""Charts that are built by hand, so that what a format must show is known."""

from dataclasses import replace

from chordzoo import Chord, Key, Segment
from chordzoo.charts.chart import Chart, KeySpan
from chordzoo.charts.parts import BarChord, ChartBar, Line, LyricLine, Metre, Section, Word


def built(*sections, **fields):
    """Each section is (label, name, key, metre, tempo, chords, lines), and a line is (length, times, ending)."""
    bars, made, keys, time, played = [], [], [], 0.0, None
    changes_tempo = len({section[4] for section in sections}) > 1
    for label, name, key, metre, tempo, chords, shapes in sections:
        start, first, key, metre, lines = time, len(bars), Key.parse(key), Metre.parse(metre), []
        for chord in chords.split():
            beats = tuple(time + 60 / tempo * beat for beat in range(metre.beats + 1))
            mark, played = tempo if changes_tempo and tempo != played else None, tempo
            part = BarChord(1, time, Chord.parse(chord))
            bars.append(ChartBar(len(bars) + 1, time, beats[-1], metre, beats[:-1], 1, (part,), key, mark))
            time = beats[-1]
        for shape in shapes:
            lines.append(Line(lines[-1].stop if lines else first, *shape))
        made.append(Section(label, start, time, tuple(lines), key=key, name=name))
        is_same_key = keys and keys[-1].key == key
        keys.append(KeySpan(keys.pop().start if is_same_key else start, time, key))
    segments = tuple(Segment(bar.start, bar.end, bar.chords[0].chord) for bar in bars)
    return Chart(segments, tuple(bars), tuple(made), tuple(keys), sections[0][4], **fields)


def sung(start, text, pace=0.5):
    words = tuple(Word(word, start + pace * at, start + pace * (at + 1)) for at, word in enumerate(text.split()))
    return LyricLine(start, words[-1].end, words)


SONG = built(
    ("A", "verse", "Ab", "4/4", 120, "Ab Fm Db Eb Ab Fm Db Ab", [(4, 2, 1)]),
    ("B", "chorus", "Ab", "4/4", 120, "Db Eb Cm Fm", [(4,)]),
    ("A", "verse", "Ab", "4/4", 120, "Ab Fm Db Eb Ab Fm Db Eb Ab Fm Bbm Ab", [(4, 3, 2)]),
    ("C", None, "Ab", "6/8", 60, "Fm Db Bbm Eb", [(4,)]),
    ("B", "chorus", "A", "4/4", 100, "D E C#m F#m", [(4,)]),
    title="Song",
)
"""It has named sections and one without a name, endings, a change of metre, two of tempo, and a lifted chorus."""

SUNG = replace(SONG, lyrics=(sung(0, "one two three four five six"), sung(16, "#1 <b> [x] {y} 夜に Żółć")))
