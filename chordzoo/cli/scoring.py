"""References, and what each system makes of them, as `evaluate` and `plot` gather them."""

import warnings
from collections.abc import Callable
from pathlib import Path

from chordzoo.cli.console import finish, progress
from chordzoo.data.audio.corpora import find_annotations, pair_by_name
from chordzoo.errors import InputError, InputWarning
from chordzoo.evaluation.metrics import Evaluation, evaluate
from chordzoo.harmony import Timeline
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.annotations import read_annotation, read_segments
from chordzoo.io.audio import AUDIO_SUFFIXES
from chordzoo.io.files import find_files
from chordzoo.parallel import attempt_each


class References:
    """A folder of references. `problems` collects every file that was missing or unreadable."""

    def __init__(self, folder: Path, audio_dir: Path | None, device: str | None, jobs: int | None) -> None:
        self.audio_dir, self.device, self.jobs = audio_dir or folder, device, jobs
        self.problems: list[object] = []
        self.timelines: dict[str, Timeline] = {}
        self._spans: dict[str, tuple[float, float]] = {}
        for song, file in find_annotations(folder).items():
            try:
                segments = read_segments(file)
            except InputError as error:
                self.problems.append(error)
                continue
            # As in mir_eval, time before a reference's first row is not scored.
            self._spans[song] = (segments[0].start, segments[-1].end)
            self.timelines[song] = Timeline(segments).crop(*self._spans[song])
        if not self.timelines:
            finish([*self.problems, f"{folder}: there are no readable annotations in this folder"])

    def estimates(self, folders: list[Path], models: list[str]) -> dict[str, dict[str, Timeline]]:
        """For each folder of results and each model, its timelines by song."""
        found = {
            str(folder): self._gather(folder, list(find_annotations(folder).values()), "estimate", read_annotation)
            for folder in folders
        }
        for name in models:
            recordings = find_files(self.audio_dir, AUDIO_SUFFIXES)
            found[name] = self._gather(self.audio_dir, recordings, "recording", Recognizer(name, self.device).timeline)
        return found

    def evaluate(self, folders: list[Path], models: list[str], vocabulary: str) -> dict[str, Evaluation]:
        systems = self.estimates(folders, models)
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return {name: evaluate(self.timelines, found, vocabulary) for name, found in systems.items()}

    def _gather(
        self, folder: Path, files: list[Path], kind: str, read: Callable[[Path], Timeline]
    ) -> dict[str, Timeline]:
        paired, found = pair_by_name(list(self.timelines), files, folder), {}
        self.problems += [
            f"{song}: no {kind} in {folder}; scored as wrong" for song in self.timelines if song not in paired
        ]
        results = progress(attempt_each(read, paired.values(), self.jobs), len(paired), "Scoring")
        for song, result in zip(paired, results, strict=True):
            if isinstance(result, Exception):
                self.problems.append(f"{result}; scored as wrong")
            else:
                found[song] = result.crop(*self._spans[song])
        return found
