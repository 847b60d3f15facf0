"""What a run keeps in its folder, so that it can go on after it was stopped."""

import json
import shutil
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from transformers import TrainerCallback

from chordzoo.data.audio.songs import Song
from chordzoo.data.beats.corpus import BeatSong
from chordzoo.data.notes.pieces import Piece
from chordzoo.errors import InputError, InputWarning
from chordzoo.hub.facts import RUN_FILE
from chordzoo.io.files import write_text
from chordzoo.training.recipe import Recipe, recorded_recipe

_COMPLETE = ".complete"


def describe_run(
    recipe: Recipe, processes: int, sources: Mapping[str, Sequence[Song | Piece | BeatSong]]
) -> dict[str, Any]:
    data = {
        name: {
            "songs": len(songs),
            "quarters" if isinstance(songs[0], Piece) else "seconds": round(sum(map(_duration, songs))),
            "labelled_by": sorted({song.labelled_by for song in songs}),
        }
        for name, songs in sources.items()
    }
    return {"recipe": recipe.to_dict(), "processes": processes, "data": data}


def _duration(song: Song | Piece | BeatSong) -> float:
    return song.duration if isinstance(song, BeatSong) else song.timeline.duration


def as_started(recipe: Recipe, folder: Path) -> Recipe:
    """A run that a release without `[fine_tuning]` started goes on by its own record, since recipes have changed."""
    if not _holds_work(folder) or (run := _recorded_run(folder)) is None or "fine_tuning" in run["recipe"]:
        return recipe
    if (recorded := recorded_recipe(run["recipe"])).to_dict() != recipe.to_dict():
        message = f"{folder}: an earlier release started this run, so it goes on by the recipe in its {RUN_FILE}"
        warnings.warn(message, InputWarning, stacklevel=2)
    return recorded


def check_folder(folder: Path, run: dict[str, Any] | None, resume: bool) -> None:
    if not _holds_work(folder):
        return
    if not resume:
        raise InputError(f"{folder}: already holds a model or a run; pass --resume, or choose another folder")
    if run is None:
        return
    recorded = _recorded_run(folder)
    if recorded is None or recorded | {"recipe": recorded_recipe(recorded["recipe"]).to_dict()} != run:
        raise InputError(
            f"{folder}: was not started with this recipe, data and number of processes; see its {RUN_FILE}"
        )


def last_checkpoint(folder: Path) -> Path | None:
    """Of those that were written whole."""
    complete = (marker.parent for marker in folder.glob(f"checkpoint-*/{_COMPLETE}"))
    return max(complete, key=lambda checkpoint: int(checkpoint.name.rpartition("-")[2]), default=None)


def remove_unfinished_checkpoints(folder: Path) -> None:
    for checkpoint in folder.glob("checkpoint-*"):
        if not (checkpoint / _COMPLETE).exists():
            shutil.rmtree(checkpoint)


def _holds_work(folder: Path) -> bool:
    return (folder / "config.json").exists() or last_checkpoint(folder) is not None


def _recorded_run(folder: Path) -> dict[str, Any] | None:
    return json.loads((folder / RUN_FILE).read_bytes()) if (folder / RUN_FILE).exists() else None


class Bookkeeper(TrainerCallback):
    """Records a new run, and marks each checkpoint once it is whole."""

    def __init__(self, run: dict[str, Any]) -> None:
        self.run = run

    def on_train_begin(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        if args.should_save:
            if not state.global_step:
                write_text(Path(args.output_dir, RUN_FILE), json.dumps(self.run, indent=2) + "\n")
            remove_unfinished_checkpoints(Path(args.output_dir))

    def on_save(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        args.distributed_state.wait_for_everyone()
        if args.should_save:
            Path(args.output_dir, f"checkpoint-{state.global_step}", _COMPLETE).touch()
