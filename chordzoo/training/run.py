"""Run a recipe with the stock `Trainer`."""

import json
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from transformers import PrinterCallback, Trainer, TrainerCallback, TrainingArguments, set_seed

from chordzoo.data.audio.songs import Song
from chordzoo.data.beats.corpus import BeatSong
from chordzoo.data.notes.pieces import Piece
from chordzoo.errors import InputError, ModelError, require
from chordzoo.hub.cards import CARD_FILE, model_card
from chordzoo.hub.facts import RUN_FILE, facts_of_folder
from chordzoo.io.files import write_text
from chordzoo.models.base.note_model import NoteModel
from chordzoo.models.base.pretrained import MusicModel
from chordzoo.training.audio.building import build_clips, calibrate
from chordzoo.training.audio.clips import collate
from chordzoo.training.beats.clips import build_beat_clips
from chordzoo.training.building import build_model, build_optimizer, uses_bfloat16
from chordzoo.training.devices import device_type_for
from chordzoo.training.notes.building import build_note_clips, divide
from chordzoo.training.notes.validation import Validation
from chordzoo.training.recipe import Recipe, with_later_settings

Sources = Mapping[str, Sequence[Any]]
"""Songs or pieces, by the name of their folder."""

_COMPLETE = ".complete"


def train(recipe: Recipe, sources: Sources, folder: Path, resume: bool, device: str | None = None) -> Any:
    """Save the model in `folder`, and earlier stages below it. The last step is the result: no checkpoint is picked."""
    require("accelerate")
    device_type = device_type_for(device)
    *earlier, last = recipe.stages
    if earlier:
        _check_folder(folder, None, resume)
    model = None
    for number, stage in enumerate(earlier, 1):
        model = _train_stage(stage, sources, folder / f"stage-{number}", resume, model, device_type)
    return _train_stage(last, sources, folder, resume, model, device_type)


def _train_stage(
    recipe: Recipe, sources: Sources, folder: Path, resume: bool, previous: MusicModel | None, device_type: str
) -> Any:
    schedule, arguments = recipe.training, _arguments(recipe, folder, device_type)
    set_seed(schedule.seed)
    model = build_model(recipe, previous)
    callbacks: list[TrainerCallback] = []
    if isinstance(model, NoteModel):
        sources, held_out = divide(recipe, sources)
        callbacks.append(Validation(held_out, recipe.windows, folder))
    run = {"recipe": recipe.to_dict(), "processes": arguments.world_size, "data": _describe(sources)}
    _check_folder(folder, run, resume)
    if (folder / "config.json").exists():
        return type(model).from_pretrained(folder)
    if isinstance(model, NoteModel):
        clips: Any = build_note_clips(recipe, sources, model, arguments.world_size)
    else:
        with arguments.main_process_first(desc="features"):
            if model.finds == "beats":
                clips = build_beat_clips(recipe, sources, arguments.world_size)
            else:
                clips = build_clips(recipe, sources, model, arguments.world_size)
        calibrate(model, clips, standardize=not (previous or recipe.start_from or "feature_mean" in recipe.model))
    trainer = Trainer(
        model,
        arguments,
        collate,
        clips,
        callbacks=[_Bookkeeper(run), *callbacks],
        optimizers=(build_optimizer(recipe, model, device_type), None),
    )
    trainer.remove_callback(PrinterCallback)
    complete = sorted((marker.parent for marker in folder.glob(f"checkpoint-*/{_COMPLETE}")), key=_step)
    try:
        trainer.train(resume_from_checkpoint=str(complete[-1]) if resume and complete else None)
    except RuntimeError as error:
        if "inline_container" not in str(error):  # How torch.save reports a failed write.
            raise
        raise ModelError(
            f"{folder}: a checkpoint cannot be written; if the disk is full, make room and --resume"
        ) from error
    finally:
        if arguments.should_save:
            _remove_unfinished_checkpoints(folder)
    if arguments.should_save:
        model.save_pretrained(folder)
        if not (folder / CARD_FILE).exists():
            facts = facts_of_folder(folder)
            write_text(folder / CARD_FILE, model_card(facts, facts.name))
    return trainer.accelerator.unwrap_model(model, keep_fp32_wrapper=False).eval()


def _arguments(recipe: Recipe, folder: Path, device_type: str) -> TrainingArguments:
    schedule = recipe.training
    arguments = TrainingArguments(
        output_dir=str(folder),
        max_steps=schedule.max_steps,
        per_device_train_batch_size=schedule.batch_size,
        learning_rate=schedule.learning_rate,
        warmup_steps=min(schedule.warmup_steps, schedule.max_steps // 2),
        weight_decay=schedule.weight_decay,
        adam_beta2=0.98,
        lr_scheduler_type=schedule.decay,
        max_grad_norm=schedule.max_grad_norm,
        save_steps=schedule.save_steps,
        save_total_limit=2,
        logging_steps=max(1, schedule.max_steps // 40),
        seed=schedule.seed,
        remove_unused_columns=False,
        use_cpu=device_type == "cpu",
        bf16=uses_bfloat16(recipe, device_type),
        ddp_find_unused_parameters=False,
        dataloader_pin_memory=False,
        disable_tqdm=True,
    )
    # Trainer would spread one process over every GPU, and so multiply the recipe's batch size.
    arguments._n_gpu = min(arguments.n_gpu, 1)
    return arguments


def _remove_unfinished_checkpoints(folder: Path) -> None:
    for checkpoint in folder.glob("checkpoint-*"):
        if not (checkpoint / _COMPLETE).exists():
            shutil.rmtree(checkpoint)


def _step(checkpoint: Path) -> int:
    return int(checkpoint.name.rpartition("-")[2])


def _describe(sources: Mapping[str, Sequence[Song | Piece | BeatSong]]) -> dict[str, Any]:
    return {
        name: {
            "songs": len(songs),
            "quarters" if isinstance(songs[0], Piece) else "seconds": round(sum(map(_duration, songs))),
            "labelled_by": sorted({song.labelled_by for song in songs}),
        }
        for name, songs in sources.items()
    }


def _duration(song: Song | Piece | BeatSong) -> float:
    return song.duration if isinstance(song, BeatSong) else song.timeline.duration


def _check_folder(folder: Path, run: dict[str, Any] | None, resume: bool) -> None:
    holds_work = (folder / "config.json").exists() or any(folder.glob(f"checkpoint-*/{_COMPLETE}"))
    if holds_work and not resume:
        raise InputError(f"{folder}: already holds a model or a run; pass --resume, or choose another folder")
    if holds_work and run and _recorded_run(folder) != run:
        raise InputError(
            f"{folder}: was not started with this recipe, data and number of processes; see its {RUN_FILE}"
        )


def _recorded_run(folder: Path) -> dict[str, Any] | None:
    if not (folder / RUN_FILE).exists():
        return None
    run = json.loads((folder / RUN_FILE).read_bytes())
    return run | {"recipe": with_later_settings(run["recipe"])}


class _Bookkeeper(TrainerCallback):
    """Records the run, reports the loss on standard error, and marks each checkpoint once it is whole."""

    def __init__(self, run: dict[str, Any]) -> None:
        self.run = run

    def on_train_begin(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        if args.should_save:
            write_text(Path(args.output_dir, RUN_FILE), json.dumps(self.run, indent=2) + "\n")
            _remove_unfinished_checkpoints(Path(args.output_dir))

    def on_log(self, args: Any, state: Any, control: Any, logs: dict[str, float], **_: Any) -> None:
        if args.should_log and "loss" in logs:
            print(
                f"step {state.global_step} of {state.max_steps}: loss {logs['loss']:.4f}", file=sys.stderr, flush=True
            )

    def on_save(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        args.distributed_state.wait_for_everyone()
        if args.should_save:
            Path(args.output_dir, f"checkpoint-{state.global_step}", _COMPLETE).touch()
