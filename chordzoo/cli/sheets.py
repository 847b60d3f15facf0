"""A file's chords in one of the output formats, as `chordzoo recognize` writes them."""

from dataclasses import dataclass, replace
from pathlib import Path

from chordzoo.charts.on_beats import split_at_beats, split_at_written_beats
from chordzoo.cli.companions import BeatFinder
from chordzoo.errors import naming
from chordzoo.exports.sheet import Sheet
from chordzoo.exports.writing import render
from chordzoo.harmony.key import Key
from chordzoo.inference.beats import beats_in
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.audio import with_track
from chordzoo.io.kinds import holds_notes, title_of


@dataclass(frozen=True)
class SheetRenderer:
    """With `on_beats`, each beat gets a segment. `given_beats` replace a score's own, or those found in audio."""

    recognizer: Recognizer
    output_format: str
    key: str | None = None
    transpose: int = 0
    capo: int = 0
    instrument: str | None = None
    on_beats: bool = False
    given_beats: BeatFinder | None = None

    def __call__(self, file: Path, source: Path | bytes) -> bytes:
        notes = source if holds_notes(source) else None
        score = self.recognizer.read(notes) if notes else None
        timeline = self.recognizer.timeline(source if score is None else score, self.key)
        audio = None if notes else with_track(source, self.recognizer.options.track)
        sheet = Sheet(
            list(timeline),
            title_of(file),
            audio,
            Key.parse(self.key) if self.key else None,
            self.transpose,
            self.capo,
            self.instrument or "piano",
            self.recognizer.credit_for(source),
            notes,
            score,
        )
        if self.given_beats:
            sheet = replace(sheet, segments=split_at_beats(timeline, self.given_beats(file).times))
        elif self.on_beats and notes:
            sheet = replace(sheet, segments=split_at_written_beats(timeline, sheet.score))
        elif self.on_beats:
            sheet = replace(sheet, segments=split_at_beats(timeline, beats_in(audio).times))
        with naming(file):
            return render(sheet, self.output_format)
