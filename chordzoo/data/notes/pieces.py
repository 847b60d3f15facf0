"""Labelled notes: what score corpora give and models for notes learn from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from chordzoo.errors import InputError
from chordzoo.harmony import Timeline
from chordzoo.harmony.key import Key, place_from
from chordzoo.harmony.score import NOTE, Score
from chordzoo.io.scores.arrays import read_notes

TRAIN = "train"


@dataclass(frozen=True)
class Piece:
    """Times are quarter notes.

    Attributes:
        group: Shared by the movements of a work, and by a piece's copies in other corpora.
        split: "train", "validation" or "test"; "fold-1" to "fold-4" in the corpora of Chen and Su; "quotation" for
            textbook examples that may be taken from a piece in any other split.
    """

    id: str
    group: str
    score: Score
    timeline: Timeline
    labelled_by: str
    split: str = TRAIN

    @staticmethod
    def of(row: "Piece | Mapping[str, Any]") -> "Piece":
        if isinstance(row, Piece):
            return row
        try:
            timeline = Timeline.from_dicts(row["segments"])
            return Piece(row["id"], row["group"], read_notes(row), timeline, row["labelled_by"], row["split"])
        except KeyError as error:
            raise InputError(f"the dataset has no column {error}; `load_scores` gives the schema") from error

    def to_row(self) -> dict[str, Any]:
        return {
            **{name: getattr(self, name) for name in ("id", "group", "split", "labelled_by")},
            "notes": {column: self.score.notes[column].tolist() for column in NOTE.names or ()},
            "bars": [bar._asdict() for bar in self.score.bars],
            "length": self.score.length,
            "segments": [
                {"start": part.start, "end": part.end, "chord": str(part.chord), "key": part.key, "roman": part.roman}
                for part in self.timeline
            ],
        }

    def opening(self, quarters: float) -> "Piece":
        """Its first `quarters` quarter notes."""
        end = min(quarters, self.score.length)
        notes = self.score.notes[self.score.notes["start"] < end]
        notes["end"] = notes["end"].clip(max=end)
        score = Score.of(notes, end, (bar for bar in self.score.bars if bar.start < end))
        return replace(self, score=score, timeline=self.timeline.crop(0, end))

    def transpose(self, semitones: int) -> "Piece":
        """By the interval that leaves the fewest accidentals, so that notes and keys keep their relations."""
        keyed = [(key, part.duration) for part in self.timeline if (key := part.named_key)]
        sharpwards = place_from(semitones, 0)
        fifths = min(
            (sharpwards, sharpwards - 12) if sharpwards else (0,),
            key=lambda shift: (sum(abs(key.sharps + shift) * time for key, time in keyed), abs(shift)),
        )
        segments = (
            replace(
                part,
                chord=part.chord.transpose(semitones),
                key=str(Key(key.place + fifths, key.minor).conventional) if (key := part.named_key) else part.key,
            )
            for part in self.timeline
        )
        return replace(self, score=self.score.transpose(semitones, fifths), timeline=Timeline(segments))


def transpose_piece(row: Mapping[str, Any], semitones: int) -> dict[str, Any]:
    """A row of `load_scores` in another key, with its notes and keys respelled. For `Dataset.map`.

    Args:
        row: A piece with its notes, bars and segments.
        semitones: How far to move it up, or down if negative.
    """
    return Piece.of(row).transpose(semitones).to_row()
