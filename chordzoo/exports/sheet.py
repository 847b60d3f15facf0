"""What every export is made from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from chordzoo.decoding.keys import estimate_key
from chordzoo.errors import InputError
from chordzoo.harmony import Numeral, Segment
from chordzoo.harmony.key import Key
from chordzoo.harmony.score import Score
from chordzoo.harmony.symbols import chart_symbol
from chordzoo.io.files import PathLike
from chordzoo.io.scores import load_score

HIGHEST_CAPO = 11


@dataclass(frozen=True)
class Sheet:
    """A song's chords as they were heard, and how to present them. Neighbours are equal where segments are beats.

    `audio` or `notes` is the file that they came from.
    """

    segments: Sequence[Segment]
    name: str = ""
    audio: PathLike | bytes | None = None
    named_key: Key | None = None
    transpose: int = 0
    capo: int = 0
    instrument: str | int = "piano"
    model: str = ""
    notes: PathLike | bytes | None = None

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
        return [segment.transpose(self.transpose) for segment in self.segments]

    @cached_property
    def heard_key(self) -> Key | None:
        """Of a model's keys, the one that holds for longest."""
        times: Counter[Key] = Counter()
        for segment in self.segments:
            if key := segment.named_key:
                times[key] += segment.duration  # type: ignore[assignment]
        return self.named_key or (times.most_common(1)[0][0] if times else estimate_key(self.segments))

    @property
    def is_in_quarters(self) -> bool:
        return self.segments[0].bar is not None

    @cached_property
    def score(self) -> Score:
        if self.notes is None:
            raise InputError("this format needs the score or MIDI file that was analysed")
        return load_score(self.notes)

    def numeral(self, segment: Segment) -> Numeral | None:
        """The model's, or for a model of chords alone, the chord's degree in the song's key."""
        if segment.chord.root is None or self.heard_key is None:
            return None
        return segment.numeral or Numeral.of_chord(segment.chord, self.heard_key)

    def key(self, semitones: int) -> Key | None:
        return self.heard_key and self.heard_key.transpose(semitones)

    def symbol(self, segment: Segment) -> str:
        shift = self.transpose - self.capo
        local = None if self.named_key else segment.named_key
        return chart_symbol(segment.chord.transpose(shift), local.transpose(shift) if local else self.key(shift))

    @property
    def heading(self) -> str:
        if self.heard_key is None:
            return "No chords"
        capo = f". Capo {self.capo}: shapes in {self.key(self.transpose - self.capo)}" if self.capo else ""
        return f"Key: {self.key(self.transpose)}{capo}"
