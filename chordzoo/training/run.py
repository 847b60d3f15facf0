"""Run a recipe with the stock `Trainer`."""

import json
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import torch
from transformers import AutoConfig, PrinterCallback, Trainer, TrainerCallback, TrainingArguments, set_seed

from chordzoo.data.songs import Song
from chordzoo.errors import InputError, require
from chordzoo.io.files import write_text
from chordzoo.models.auto import ARCHITECTURES, AutoModelForChordRecognition
from chordzoo.models.base import ChordModel
from chordzoo.training.clips import ChordClips, MixedClips, collate
from chordzoo.training.muon import Muon
from chordzoo.training.recipe import Recipe

RUN_FILE = "training.json"
_COMPLETE = ".complete"


def build_model(recipe: Recipe) -> ChordModel:
    settings = dict(recipe.model)
    model_type = settings.pop("model_type", None)
    if recipe.start_from:
        model = ChordModel.from_pretrained(recipe.start_from)
        vocabulary = settings.pop("vocabulary", model.config.vocabulary)
        _check_known(settings, model.config, "model")
        model = ChordModel.from_pretrained(recipe.start_from, vocabulary=vocabulary, **settings)
    elif model_type in ARCHITECTURES:
        _check_known(settings, AutoConfig.for_model(model_type), "model")
        model = AutoModelForChordRecognition.from_config(AutoConfig.for_model(model_type, **settings))
    else:
        raise InputError(f"there is no model_type {model_type!r}; choose from {', '.join(ARCHITECTURES)}")
    _check_known(recipe.features, model.feature_extractor, "features")
    vars(model.feature_extractor).update(recipe.features)
    return model


def _check_known(settings: Mapping[str, Any], owner: object, table: str) -> None:
    if unknown := set(settings) - set(vars(owner)):
        raise InputError(f"[{table}] has no setting {', '.join(sorted(unknown))}")


def build_clips(
    recipe: Recipe, sources: Mapping[str, Sequence[Song]], model: ChordModel, processes: int = 1
) -> MixedClips:
    """Enough clips that none comes twice. Sources are drawn by the recipe's shares if it names all, else by length."""
    schedule = recipe.training
    count = schedule.max_steps * schedule.batch_size * processes
    sets = [
        ChordClips(
            songs,
            model,
            schedule.clip_seconds,
            recipe.augmentation_for(name),
            count,
            schedule.distillation,
            schedule.seed,
        )
        for name, songs in sources.items()
    ]
    shares = [recipe.sources.get(name, {}).get("share") for name in sources]
    return MixedClips(sets, [clips.frames for clips in sets] if None in shares else shares, schedule.seed)  # type: ignore[arg-type]


def build_optimizer(recipe: Recipe, model: ChordModel) -> Muon | None:
    """None leaves it to `Trainer`, which makes an AdamW."""
    schedule = recipe.training
    return (
        Muon(model.named_parameters(), schedule.learning_rate, schedule.weight_decay)
        if schedule.optimizer == "muon"
        else None
    )


def train(recipe: Recipe, sources: Mapping[str, Sequence[Song]], folder: Path, resume: bool) -> ChordModel:
    """Train, and save the model in `folder`. The last step is the result: no checkpoint is picked."""
    require("accelerate")
    schedule = recipe.training
    arguments = TrainingArguments(
        output_dir=str(folder),
        max_steps=schedule.max_steps,
        per_device_train_batch_size=schedule.batch_size,
        learning_rate=schedule.learning_rate,
        warmup_steps=min(schedule.warmup_steps, schedule.max_steps // 2),
        weight_decay=schedule.weight_decay,
        adam_beta2=0.98,
        save_steps=schedule.save_steps,
        save_total_limit=2,
        logging_steps=max(1, schedule.max_steps // 40),
        seed=schedule.seed,
        remove_unused_columns=False,
        use_cpu=not torch.accelerator.is_available(),
        ddp_find_unused_parameters=False,
        dataloader_pin_memory=False,
        disable_tqdm=True,
    )
    run = {"recipe": recipe.to_dict(), "processes": arguments.world_size, "data": _describe(sources)}
    set_seed(schedule.seed)
    model = build_model(recipe)
    _check_folder(folder, run, resume)
    with arguments.main_process_first(desc="features"):
        clips = build_clips(recipe, sources, model, arguments.world_size)
    if not recipe.start_from and hasattr(model.config, "feature_mean") and "feature_mean" not in recipe.model:
        sample = np.concatenate([clips[index]["input_features"] for index in range(min(len(clips), 200))])
        model.config.feature_mean, model.config.feature_std = float(sample.mean()), float(sample.std())
    trainer = Trainer(
        model,
        arguments,
        collate,
        clips,
        callbacks=[_Bookkeeper(run)],
        optimizers=(build_optimizer(recipe, model), None),
    )
    trainer.remove_callback(PrinterCallback)
    complete = sorted((marker.parent for marker in folder.glob(f"checkpoint-*/{_COMPLETE}")), key=_step)
    trainer.train(resume_from_checkpoint=str(complete[-1]) if resume and complete else None)
    if arguments.should_save:
        model.save_pretrained(folder)
    return model.eval()


def _step(checkpoint: Path) -> int:
    return int(checkpoint.name.rpartition("-")[2])


def _describe(sources: Mapping[str, Sequence[Song]]) -> dict[str, Any]:
    return {
        name: {
            "songs": len(songs),
            "seconds": round(sum(song.timeline.duration for song in songs)),
            "labelled_by": sorted({song.labelled_by for song in songs}),
        }
        for name, songs in sources.items()
    }


def _check_folder(folder: Path, run: dict[str, Any], resume: bool) -> None:
    holds_work = (folder / "config.json").exists() or any(folder.glob(f"checkpoint-*/{_COMPLETE}"))
    if holds_work and not resume:
        raise InputError(f"{folder}: already holds a model or a run; pass --resume, or choose another folder")
    if holds_work and not ((folder / RUN_FILE).exists() and json.loads((folder / RUN_FILE).read_bytes()) == run):
        raise InputError(
            f"{folder}: was not started with this recipe, data and number of processes; see its {RUN_FILE}"
        )


class _Bookkeeper(TrainerCallback):
    """Records the run, reports the loss on standard error, and marks each checkpoint once it is whole."""

    def __init__(self, run: dict[str, Any]) -> None:
        self.run = run

    def on_train_begin(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        if args.should_save:
            write_text(Path(args.output_dir, RUN_FILE), json.dumps(self.run, indent=2) + "\n")
            for checkpoint in Path(args.output_dir).glob("checkpoint-*"):
                if not (checkpoint / _COMPLETE).exists():
                    shutil.rmtree(checkpoint)

    def on_log(self, args: Any, state: Any, control: Any, logs: dict[str, float], **_: Any) -> None:
        if args.should_log and "loss" in logs:
            print(
                f"step {state.global_step} of {state.max_steps}: loss {logs['loss']:.4f}", file=sys.stderr, flush=True
            )

    def on_save(self, args: Any, state: Any, control: Any, **_: Any) -> None:
        args.distributed_state.wait_for_everyone()
        if args.should_save:
            Path(args.output_dir, f"checkpoint-{state.global_step}", _COMPLETE).touch()
