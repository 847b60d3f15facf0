"""Chords as a chart prints them: "Bbm7", "D/F#", spelled for a key."""

from chordzoo.harmony.chord import QUALITIES, Chord
from chordzoo.harmony.key import Key, note_name, place_from, triad_of

_SUFFIXES = {
    QUALITIES[quality]: suffix
    for quality, suffix in {
        **{"maj": "", "min": "m", "maj6": "6", "min6": "m6", "min7": "m7", "hdim7": "m7b5", "minmaj7": "m(maj7)"},
        **{"min9": "m9", "min11": "m11", "min13": "m13"},
        **{name: name for name in ("7", "maj7", "sus4", "sus2", "dim", "aug", "dim7", "9", "maj9", "11", "13")},
        **{"maj13": "maj13", "5": "5"},
    }.items()
} | {frozenset({0, 5, 7, 10}): "7sus4", frozenset({0, 5, 7, 10, 14}): "9sus4", frozenset({0, 4, 7, 14}): "add9"}
_ADDED = {2: "2", 5: "4", 9: "6", 13: "b9", 14: "9", 15: "#9", 17: "11", 18: "#11", 20: "b13", 21: "13"}

# How many fifths below the signature's major tonic a root may lie. In C this gives Db, but C#m and D#dim.
_FLATTEST_ROOT = {"maj": 5, "min": 3, "dim": 2}
_SINGLE_NAMES = range(-6, 11)  # Gb to A#, without Cb, Fb, E# and B#.


def chart_symbol(chord: Chord, key: Key | None = None) -> str:
    if chord.root is None:
        return "?" if chord.unknown else "N.C."
    root, *_ = places = chord_places(chord, key, [0, chord.bass])
    return note_name(root) + _suffix(chord) + (f"/{note_name(places[1])}" if chord.bass else "")


def chart_notes(chord: Chord, key: Key | None = None) -> list[str]:
    """The names of a chord's notes from its root up."""
    return [] if chord.root is None else list(map(note_name, chord_places(chord, key, sorted(chord.tones))))


def chord_places(chord: Chord, in_key: Key | None, tones: list[int]) -> list[int]:
    """Some of a chord's tones, spelled on the line of fifths."""
    key = in_key or Key(0)

    def readable(place: int) -> int:
        in_scale = -1 <= place - key.sharps <= 5
        return place if in_scale or place in _SINGLE_NAMES else place_from(7 * place, -6 if place < 0 else -1)

    root = readable(place_from(chord.root or 0, key.sharps - _FLATTEST_ROOT[triad_of(chord)] + key.minor))
    # Six semitones up is a flat fifth. Eight is a sharp fifth if the chord has no other.
    flattest = -3 if {4, 8} <= chord.tones and 7 not in chord.tones else -6
    places = (root + place_from(tone, flattest) for tone in tones)
    return [place if -8 <= place <= 12 else readable(place) for place in places]


def _suffix(chord: Chord) -> str:
    if chord.tones in _SUFFIXES:
        return _SUFFIXES[chord.tones]
    bases = [tones for tones in _SUFFIXES if tones < chord.tones and chord.tones - tones <= _ADDED.keys()]
    has_two_of_a_degree = len(chord.tones & {13, 14, 15}) > 1 or chord.tones >= {17, 18} or chord.tones >= {20, 21}
    if not bases or has_two_of_a_degree:
        return ":" + str(Chord(0, chord.tones)).partition(":")[2]
    base = max(bases, key=len)
    return f"{_SUFFIXES[base]}({','.join(f'add{_ADDED[tone]}' for tone in sorted(chord.tones - base))})"
