"""Find a playable guitar shape for any chord, in standard tuning."""

from collections.abc import Iterator
from functools import cache
from itertools import product

from chordzoo.harmony import Chord

OPEN_STRINGS = (40, 45, 50, 55, 59, 64)
MUTED = -1
_REACH, _HIGHEST_POSITION, _FINGERS = 3, 11, 4

Shape = tuple[int, ...]
"""A fret for each string, from the lowest."""


@cache
def shape_of(chord: Chord) -> Shape | None:
    """The easiest shape with the right bass. A chord of many notes loses its fifth first, then its extensions."""
    if chord.root is None:
        return None
    allowed = {(chord.root + tone) % 12 for tone in (*chord.tones, chord.bass)}
    shapes = set(_shapes(allowed, (chord.root + chord.bass) % 12))
    essential = chord.tones - {7} if len(chord.tones) > 3 else chord.tones
    for tones in (essential, essential - {14, 17}, {tone for tone in essential if tone < 12} - {7}):
        wanted = {(chord.root + tone) % 12 for tone in tones}
        if fitting := [shape for shape in shapes if wanted <= pitch_classes(shape)]:
            return min(fitting, key=lambda shape: (_effort(shape) + len(allowed - pitch_classes(shape)), shape))
    return None


def pitch_classes(shape: Shape) -> set[int]:
    return {(string + fret) % 12 for string, fret in zip(OPEN_STRINGS, shape, strict=True) if fret != MUTED}


def barre(shape: Shape) -> int:
    """The fret that one finger must hold across the strings, or 0."""
    held = [fret for fret in shape if fret > 0]
    return min(held) if len(held) > _FINGERS else 0


def _shapes(allowed: set[int], bass: int) -> Iterator[Shape]:
    for position, muted in product(range(1, _HIGHEST_POSITION + 1), range(3)):
        frets = [0] * (position <= 2) + list(range(position, position + _REACH + 1))
        choices = [[fret for fret in frets if (string + fret) % 12 in allowed] for string in OPEN_STRINGS[muted:]]
        choices[0] = [fret for fret in choices[0] if (OPEN_STRINGS[muted] + fret) % 12 == bass]
        choices[-1] += [MUTED] * (muted < 2)
        for sounding in product(*choices):
            if _is_playable(shape := (*[MUTED] * muted, *sounding)):
                yield shape


def _is_playable(shape: Shape) -> bool:
    across = barre(shape)
    return not across or (0 not in shape and sum(fret > across for fret in shape) < _FINGERS)


def _effort(shape: Shape) -> float:
    held = [fret for fret in shape if fret > 0] or [0]
    stretch, across = max(held) - min(held), barre(shape)
    fingers = 1 + sum(fret > across for fret in shape) if across else len(held)
    bass = next(fret for fret in shape if fret != MUTED)
    behind_the_barre = across and bass != across
    arched_over_an_open_string = 0 in shape[1:-1] and fingers == _FINGERS and (stretch > 1 or bass == 1)
    awkward = behind_the_barre or arched_over_an_open_string or (0 in shape and max(held) > 3)
    silent = 0.9 * shape[:-1].count(MUTED) + 3.5 * (shape[-1] == MUTED)
    strain = 1.4 * bool(across) + 2 * max(stretch - 2, 0) + 2.8 * bool(awkward)
    return 0.6 * max(held) + 0.5 * fingers + strain + silent
