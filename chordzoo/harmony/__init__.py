"""Chords, vocabularies and timelines as plain values."""

from chordzoo.harmony.chord import NO_CHORD, UNKNOWN_CHORD, Chord
from chordzoo.harmony.numeral import Numeral
from chordzoo.harmony.timeline import Segment, Timeline
from chordzoo.harmony.vocabulary import Vocabulary

__all__ = ["NO_CHORD", "UNKNOWN_CHORD", "Chord", "Numeral", "Segment", "Timeline", "Vocabulary"]
