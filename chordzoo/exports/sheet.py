"""What every export is made from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from chordzoo.errors import InputError
from chordzoo.harmony import Chord, Segment
from chordzoo.harmony.key import Key, estimate_key
from chordzoo.harmony.symbols import chart_symbol
from chordzoo.io.files import PathLike

HIGHEST_CAPO = 11


@dataclass(frozen=True)
class Sheet:
    """A song's chords as they were heard, and how to present them. Neighbours are equal where segments are beats."""

    segments: Sequence[Segment]
    name: str = ""
    audio: PathLike | bytes | None = None
    named_key: Key | None = None
    transpose: int = 0
    capo: int = 0
    instrument: str | int = "piano"
    model: str = ""

    def __post_init__(self) -> None:
        if not self.segments:
            raise InputError("there are no segments to write")
        if not 0 <= self.capo <= HIGHEST_CAPO:
            raise InputError(f"a capo goes on a fret from 0 to {HIGHEST_CAPO}, not {self.capo}")

    @property
    def title(self) -> str:
        return "".join(char if char.isprintable() else "\ufffd" for char in self.name)

    @property
    def duration(self) -> float:
        return self.segments[-1].end

    @property
    def sounding(self) -> list[Segment]:
        """Transposed. A capo changes the shapes, but not the sound."""
        return [replace(segment, chord=segment.chord.transpose(self.transpose)) for segment in self.segments]

    @cached_property
    def heard_key(self) -> Key | None:
        return self.named_key or estimate_key(self.segments)

    def key(self, semitones: int) -> Key | None:
        return self.heard_key and self.heard_key.transpose(semitones)

    def symbol(self, heard: Chord) -> str:
        shift = self.transpose - self.capo
        return chart_symbol(heard.transpose(shift), self.key(shift))

    @property
    def heading(self) -> str:
        if self.heard_key is None:
            return "No chords"
        capo = f". Capo {self.capo}: shapes in {self.key(self.transpose - self.capo)}" if self.capo else ""
        return f"Key: {self.key(self.transpose)}{capo}"
