"""A file's chords in one of the output formats, as `chordzoo recognize` writes them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from chordzoo.charts.on_beats import split_at_beats, split_at_written_beats
from chordzoo.errors import InputError, UsageError, naming
from chordzoo.exports import Sheet, render
from chordzoo.harmony.beats import Beats
from chordzoo.harmony.key import Key
from chordzoo.inference.beats import beats_in
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.annotations.beats import BEATS_SUFFIXES, read_beats
from chordzoo.io.audio import with_track
from chordzoo.io.files import find_files, song_id
from chordzoo.io.kinds import holds_notes, title_of

BeatFinder = Callable[[Path, Path | bytes], Beats]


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
            sheet = replace(sheet, segments=split_at_beats(timeline, self.given_beats(file, source).times))
        elif self.on_beats and notes:
            sheet = replace(sheet, segments=split_at_written_beats(timeline, sheet.score))
        elif self.on_beats:
            sheet = replace(sheet, segments=split_at_beats(timeline, beats_in(audio).times))
        with naming(file):
            return render(sheet, self.output_format)


def beats_from(given: Path, names: Mapping[Path, str], metre: str | None = None) -> BeatFinder:
    """Each recording's beats, from one file or from the file of its name in a folder."""
    if not given.is_dir():
        if len(names) > 1:
            raise UsageError("several songs need a folder of files for --beats-file")
        beats = read_beats(given, metre)
        return lambda *_: beats
    files = {song_id(file, given): file for suffix in BEATS_SUFFIXES[::-1] for file in find_files(given, [suffix])}

    def find(recording: Path, _: Path | bytes) -> Beats:
        if names[recording] not in files:
            raise InputError(f"{recording}: {given} holds no beats for it")
        return read_beats(files[names[recording]], metre)

    return find
