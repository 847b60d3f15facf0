"""Cross-validation of the beat tracker."""

import json
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from chordzoo.data.beats.corpus import BeatSong
from chordzoo.errors import InputError, InputWarning
from chordzoo.evaluation import reports
from chordzoo.evaluation.beat_metrics import mean_f_measures
from chordzoo.harmony.beats import Beats
from chordzoo.inference.beats import load_tracker, track_beats
from chordzoo.training.recipe import Recipe


class BeatFolds:
    """`fold_of` gives each group's fold. The songs of all folds are pooled."""

    def __init__(self, recipe: Recipe, sources: Mapping[str, Sequence[BeatSong]], fold_of: Mapping[str, int]) -> None:
        self.recipe, self.sources, self.fold_of = recipe, sources, fold_of
        self.pairs: list[tuple[Beats, Beats]] = []

    def without(self, number: int) -> tuple[Recipe, dict[str, list[BeatSong]]]:
        seen = {
            name: [song for song in songs if self.fold_of[song.group] != number] for name, songs in self.sources.items()
        }
        return self.recipe, {name: songs for name, songs in seen.items() if songs}

    def score(self, model: Any, number: int) -> None:
        tracker = load_tracker(model)
        for song in (song for songs in self.sources.values() for song in songs if self.fold_of[song.group] == number):
            try:
                self.pairs.append((song.beats, track_beats(song.audio, tracker)))
            except InputError as error:
                warnings.warn(str(error), InputWarning, stacklevel=2)

    def report(self, title: str) -> tuple[str, str]:
        overall = mean_f_measures(self.pairs)
        return json.dumps({"model": title, "overall": overall}, indent=2) + "\n", reports.table_to_text(
            {title: overall}
        )
