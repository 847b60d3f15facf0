"""Vary a progression as arrangers do, so that chords which are rare in the corpora are heard often enough to learn."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from chordzoo.data.audio.melody import local_scale
from chordzoo.harmony import NO_CHORD, Chord, Segment, Timeline
from chordzoo.harmony.chord import QUALITIES

# What each plain chord may become, repeated to weight the draw. Only those that fit the local scale are taken.
_COLOURS = {
    "maj": ("maj7", "maj7", "maj7", "7", "7", "7", "maj(9)", "maj(9)", "maj6", "sus2", "maj9", "9", "sus4(b7)"),
    "min": ("min7", "min7", "min7", "min7", "min7", "min9", "min(9)", "min6", "sus2", "sus4(b7)"),
    "7": ("7", "9", "9", "13", "sus4(b7)"),
    "maj7": ("maj7", "maj9", "maj6(9)"),
    "min7": ("min7", "min7", "min9", "min11"),
}
# What may fill the time of one long chord. A number moves the root by that many semitones.
_FIGURES = {
    "maj": (
        *(("sus4", "maj"), ("sus4", "maj"), ("maj", "sus4"), ("sus2", "maj"), ("maj", "7"), ("maj", "maj7")),
        *(("maj", "aug"), ("maj", "maj7", "7"), ("maj", "aug", "maj6", "7"), ("maj", "1 dim7"), ("maj", "min")),
        *(("sus4(b7)", "7"), ("maj", "1 dim"), ("maj", "min6"), ("7 min7", "7"), ("maj", "4 7")),
    ),
    "min": (
        *(("min", "minmaj7", "min7", "min6"), ("min", "minmaj7"), ("minmaj7", "min7"), ("sus4", "min")),
        *(("min", "min7"), ("min", "min6"), ("min", "7"), ("hdim7", "5 7"), ("min", "dim"), ("min7", "5 7")),
    ),
    "7": (("sus4(b7)", "7"), ("sus4(b7)", "7"), ("7 min7", "7"), ("7 hdim7", "7"), ("7", "aug"), ("7", "4 dim7")),
    "min7": (("min7", "5 7"), ("min", "minmaj7", "min7"), ("min7", "hdim7"), ("min7", "7")),
}


def with_colours(timeline: Timeline, share: float, rng: np.random.Generator) -> Timeline:
    """Give about `share` of the distinct chords a sixth, seventh, ninth or suspension, the same one each time."""
    scale, chosen = set(local_scale(timeline, timeline.duration / 2).tolist()), {}
    for chord in dict.fromkeys(segment.chord for segment in timeline):
        options = [_on(chord, name) for name in _COLOURS.get(_quality(chord), ())]
        fitting = [one for one in options if {(one.root + tone) % 12 for tone in one.tones - chord.tones} <= scale]  # type: ignore[operator]
        if fitting and not chord.bass and rng.random() < share:
            chosen[chord] = fitting[rng.integers(len(fitting))]
    return timeline.map(lambda chord: chosen.get(chord, chord))


def without_ninths(timeline: Timeline) -> Timeline:
    """C9 and C13 become C7, and Cadd9 becomes C."""
    return timeline.map(lambda chord: replace(chord, tones=frozenset(tone for tone in chord.tones if tone < 12)))


def with_figures(timeline: Timeline, share: float, rng: np.random.Generator) -> Timeline:
    """Fill about `share` of the long chords with suspensions, moving inner lines or passing chords."""

    def figure(segment: Segment) -> list[Chord]:
        options = [one for one in _FIGURES.get(_quality(segment.chord), ()) if segment.duration > 0.7 * len(one)]
        if not options or segment.chord.bass or rng.random() >= share:
            return [segment.chord]
        return [_on(segment.chord, name) for name in options[rng.integers(len(options))]]

    return _divided(timeline, figure)


def with_basses(timeline: Timeline, share: float, rng: np.random.Generator) -> Timeline:
    """Put another bass under about `share` of the chords: a step from the last, a pedal, or a move under a held one."""
    last: int | None = None

    def voiced(segment: Segment) -> list[Chord]:
        nonlocal last
        chord, chords = segment.chord, [segment.chord]
        if chord.root is not None and last is not None and not chord.bass and rng.random() < share:
            third, held = 3 if 3 in chord.tones else 4, (last - chord.root) % 12
            near = [tone for tone in (third, third, 7) if tone in chord.tones and (tone - held + 2) % 12 <= 4]
            draw = rng.random()
            if draw < 0.3 and segment.duration > 1.4:
                lines = ((0, 4), (0, 4), (0, 11), (0, 10), (0, 2), (7, 0), (4, 0), (0, 7))
                line = ((0, 10), (0, 10), (0, 3), (0, 7), (0, 5))[rng.integers(5)] if third == 3 else rng.choice(lines)
                chords = [replace(chord, bass=int(tone)) for tone in line]
            elif draw < 0.45 and _quality(chord) in ("maj", "7"):
                chords = [Chord((chord.root - 2) % 12, QUALITIES["maj"], 2)]
            elif draw < 0.6 and held in (2, 5, 7, 10):
                chords = [replace(chord, bass=held)]
            else:
                chords = [replace(chord, bass=int(rng.choice(near or [third, third, 7])))]
            chords = chords if all(map(has_no_plainer_name, chords)) else [chord]
        last = chords[-1].bass_pitch_class
        return chords

    return _divided(timeline, voiced)


def as_power_chords(timeline: Timeline, share: float, rng: np.random.Generator) -> Timeline:
    """Take the thirds out of about `share` of the song, a passage at a time."""
    bare = rng.random(int(timeline.duration // 8) + 1) < share
    return Timeline(
        replace(part, chord=Chord(part.chord.root, QUALITIES["5"]))
        if 7 in part.chord.tones and bare[int(part.start // 8)]
        else part
        for part in timeline
    )


def hurried(timeline: Timeline, beat: float, rng: np.random.Generator) -> Timeline:
    """The same chords, each lasting one or two beats of this many seconds."""
    lengths = rng.choice([1, 1, 1, 1, 2] if rng.random() < 0.6 else [1], len(timeline)) * beat
    edges = pairwise([0.0, *np.cumsum(lengths).tolist()])
    return Timeline(Segment(*edge, part.chord) for edge, part in zip(edges, timeline, strict=True))


def with_rests(timeline: Timeline, share: float, rng: np.random.Generator) -> Timeline:
    return Timeline(replace(part, chord=NO_CHORD) if rng.random() < share else part for part in timeline)


def _quality(chord: Chord) -> str:
    return str(replace(chord, bass=0)).partition(":")[2]


def _on(chord: Chord, name: str) -> Chord:
    shift, _, quality = name.rpartition(" ")
    return Chord.parse(f"C:{quality}").transpose((chord.root or 0) + int(shift or 0))


def has_no_plainer_name(chord: Chord) -> bool:
    """Em/C sounds as Cmaj7 does, and one sound must not get two labels."""
    named = Chord.from_pitches([chord.bass, *(12 + tone for tone in chord.tones)])
    return not chord.bass or named.root != chord.bass


def _divided(timeline: Timeline, chords_for: Callable[[Segment], list[Chord]]) -> Timeline:
    segments = []
    for segment in timeline:
        chords = chords_for(segment)
        shares = [0, 0.5, 0.75, 1] if len(chords) == 3 else np.linspace(0, 1, len(chords) + 1)
        edges = np.interp(shares, [0, 1], [segment.start, segment.end]).tolist()
        segments += [Segment(*edge, chord) for edge, chord in zip(pairwise(edges), chords, strict=True)]
    return Timeline(segments)
