"""Which notes of a MIDI file are pitches. Workstations keep neither drums to channel 10, nor switches out of tracks."""

import re
from collections import Counter, defaultdict
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from chordzoo.harmony.chord import Chord
from chordzoo.io.midi import FIRST_UNPITCHED_PROGRAM
from chordzoo.io.midi.instruments import Instrument, Stroke

_DRUM_NAMES = re.compile(
    r"drum(?!mer)|percussion|(?<![a-z])(?:drs?|drms?|kit|per(?=\.)|percs?|percus|bd|sd|kicks?|snares?|hh|triangle|timbales?|sticks?"
    r"|(?:hi|open|closed)?[ -]?hats?|cymbals?|crash|ride|toms?|claps?|shakers?|tambourine|cowbell|congas?|bongos?"
    r"|rimshot|click|metronome|batterie|batteria|bater[ií]a|percusi[oó]n|schlagzeug|trummor|perkusja|ударные|барабаны)"
    r"(?![a-z])|ドラム|パーカッション|鼓|드럼"
)
_PITCHED_NAMES = re.compile(
    r"piano|klavier|keys|keyboard|rhodes|organ|guitar|gtr|bass(?!.?dr)|strings|violin|viola|cello|lead"
    r"|(?<!drum )pad|synth(?!.?(?:dr|perc))"
    r"|melody|chords?|vocal|voice|choir|brass|horn|trumpet|trombone|sax|flute|oboe|clarinet|harp|marimba|vibra|steel"
    r"|timpani|ピアノ|ギター|ベース|钢琴"
)
_HIGH_NAMES = re.compile(r"violin|viola|cello|flute|oboe|clarinet|trumpet|sax|choir|vocal")
_HIGH_PROGRAMS = frozenset({40, 41, 42, 52, 53, 56, 59, *range(64, 70), *range(71, 80)})
# General MIDI's drum keys.
_KICKS, _SNARES, _CYMBALS = {35, 36}, {37, 38, 39, 40}, {42, 44, 46, 51}
_KIT = _KICKS | _SNARES | _CYMBALS
_LOWEST_KEY, _HIGHEST_KEY, _CELLO_C = 21, 108, 36
_MAJOR_SCALE = np.array([0, 2, 4, 5, 7, 9, 11])


class Role(NamedTuple):
    """Why an instrument is left out, if it is, and on what that was guessed where no message says so."""

    left_out: str = ""
    remark: str = ""


def role_of(instrument: Instrument, is_alone: bool) -> Role:
    """The file's messages decide first, then the track's name, and then the notes."""
    strokes, name = instrument.strokes, instrument.name.casefold()
    if instrument.plays_drums:
        return Role("drums")
    is_named_pitched = names_pitches(name)
    names_drums = bool(_DRUM_NAMES.search(name)) and not is_named_pitched
    kit_share = sum(stroke.pitch in _KIT for stroke in strokes) / len(strokes)
    if instrument.is_drum:
        has_pitches = is_named_pitched and kit_share < 0.6 and len({stroke.pitch for stroke in strokes}) > 3
        if not names_drums and not _is_a_beat(strokes) and (has_pitches or _is_tonal(strokes)):
            return Role(remark="is on the drums' channel, but was heard as pitches")
        return Role("drums")
    if instrument.program >= FIRST_UNPITCHED_PROGRAM:
        return Role("unpitched percussion or a sound effect")
    # The name of a file's only track is often the song's title.
    if names_drums and not _is_tonal(strokes) and (kit_share > 0.5 or not is_alone):
        return Role("drums", "as drums, to judge by its name")
    may_be_a_sampler = not (is_alone or is_named_pitched or instrument.program)
    if _is_a_beat(strokes) or (may_be_a_sampler and _is_one_sample(strokes)):
        return Role("drums", "as drums, to judge by its notes")
    return Role()


def names_pitches(name: str) -> bool:
    return bool(_PITCHED_NAMES.search(name.casefold()))


def keyswitches(instrument: Instrument) -> set[int]:
    """The keys that choose a sampler's articulation: those that lie apart, where the instrument cannot play."""
    keys = sorted({stroke.pitch for stroke in instrument.strokes})
    found = set(keys) if keys[-1] < _LOWEST_KEY else set()
    is_high = instrument.program in _HIGH_PROGRAMS or bool(_HIGH_NAMES.search(instrument.name.casefold()))
    is_high = is_high and "bass" not in instrument.name.casefold()
    for index, (below, above) in enumerate(pairwise(keys), 1):
        low, gap = keys[:index], above - below
        if (below < _LOWEST_KEY and gap > 4) or (
            below < _CELLO_C and gap >= 12 and (is_high or _are_foreign(low, instrument.strokes))
        ):
            found.update(low)
        elif above > _HIGHEST_KEY and gap >= 12:
            found.update(keys[index:])
    return found


def _stacks(strokes: list[Stroke]) -> list[frozenset[int]]:
    """The keys that are struck together."""
    stacks = defaultdict(set)
    for stroke in strokes:
        stacks[round(stroke.start * 12)].add(stroke.pitch)
    return list(map(frozenset, stacks.values()))


def _is_a_beat(strokes: list[Stroke]) -> bool:
    """One cymbal's key keeps time over both a kick's and a snare's, which as pitches would be clashes in the bass."""
    counts = Counter(stroke.pitch for stroke in strokes)
    if len(strokes) < 12 or sum(counts[key] for key in _KIT) < 0.6 * len(strokes):
        return False
    cymbal, stacks = max(_CYMBALS, key=counts.__getitem__), _stacks(strokes)
    beats = [[cymbal in stack for stack in stacks if stack & drum] for drum in (_KICKS, _SNARES)]
    return all(len(hits) > 1 and sum(hits) >= 0.3 * len(hits) for hits in beats)


def _is_one_sample(strokes: list[Stroke]) -> bool:
    """A sampler with one drum in it is played on one key."""
    is_one_key = len(strokes) >= 32 and all(stroke.pitch == strokes[0].pitch for stroke in strokes)
    return is_one_key and median(stroke.end - stroke.start for stroke in strokes) < 0.26


def _is_tonal(strokes: list[Stroke]) -> bool:
    """Most of its notes make common chords, or are a line of some length in one scale."""
    stacks = Counter(stack for stack in _stacks(strokes) if len(stack) > 2)
    chords = {stack: count for stack, count in stacks.items() if Chord.from_pitches(stack).root is not None}
    if len(chords) > 1 and sum(len(stack) * count for stack, count in chords.items()) > 0.5 * len(strokes):
        return True
    pitches = [stroke.pitch for stroke in strokes]
    if len(set(pitches)) < 7 or sum(pitch in _KIT for pitch in pitches) > 0.2 * len(pitches):
        return False
    classes = np.bincount(np.array(pitches) % 12, minlength=12)
    in_scale = classes[(np.arange(12)[:, None] + _MAJOR_SCALE) % 12].sum(axis=1).max()
    return bool(in_scale >= 0.93 * len(pitches)) and median(stroke.end - stroke.start for stroke in strokes) > 0.4


def _are_foreign(low: list[int], strokes: list[Stroke]) -> bool:
    """Whether these keys are a row of neighbours, and seldom tones of what is played above them, as a bass's are."""
    if len(low) < 2 or low[-1] - low[0] > len(low) or low[1] - low[0] > 1:
        return False
    above = {(round(stroke.start), stroke.pitch % 12) for stroke in strokes if stroke.pitch > low[-1]}
    doubled = [(round(stroke.start), stroke.pitch % 12) in above for stroke in strokes if stroke.pitch <= low[-1]]
    return sum(doubled) <= 0.5 * len(doubled)
