"""Load what `--model` names."""

import threading
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from chordzoo.catalogue import entries, find_entry, is_local_model, resolve
from chordzoo.defaults import DEFAULT_MODEL, DEFAULT_NOTE_MODEL
from chordzoo.errors import ModelError

if TYPE_CHECKING:
    from chordzoo.harmony import Timeline
    from chordzoo.models.base.model import ChordModel


def credit_for(names: Sequence[str]) -> str:
    """Models as a saved label names them: a folder without the path to it."""
    return " and ".join(Path(name).name if Path(name).is_dir() else name for name in names)


def load_model(names: Sequence[str], device: str | None, retune: bool | None = None) -> "ChordModel":
    """One model, or several as an ensemble with equal weights."""
    import torch

    from chordzoo import ChordModel, EnsembleModel

    model = ChordModel.from_pretrained(names[0]) if len(names) == 1 else EnsembleModel.from_members(names)
    if retune is not None:
        model.feature_extractor.retune = retune
    try:
        model.to(torch.device(device or "cpu"))
    except (RuntimeError, AssertionError, ImportError) as error:
        raise typer.BadParameter(str(error).partition("\n")[0], param_hint="--device") from error
    model.feature_extractor.use_device(model.device)
    return model


def kinds_read_by(names: Sequence[str] | None) -> tuple[str, ...]:
    """Some of "audio" and "notes". With no model named, both."""
    if not names:
        return "audio", "notes"
    if not is_local_model(names[0]) and (entry := find_entry(names[0])):
        return (entry.reads,)
    try:
        return (load_model(names[:1], None).input_modalities,)
    except ModelError:  # It is reported if the model is needed, which it is not when every result exists.
        return ("audio",)


def load_recognizer(
    names: Sequence[str], device: str | None = None, vocabulary: str | None = None, retune: bool | None = None
) -> Callable[[Any], "Timeline"]:
    if list(map(resolve, names)) == [str(entries()[DEFAULT_MODEL].folder)] and device in (None, "cpu"):
        from chordzoo.inference.numpy_equichord import StandaloneEquichord

        standalone = StandaloneEquichord(entries()[DEFAULT_MODEL].folder, retune)
        return lambda source: standalone.recognize(source, vocabulary)

    from chordzoo import ChordRecognitionPipeline, Timeline

    model = load_model(names, device, retune)
    pipeline = ChordRecognitionPipeline(model, device=model.device, vocabulary=vocabulary)
    return lambda source: Timeline.from_dicts(pipeline(source))


class Recognizers:
    """The models that were named, or else the default for each input's kind, loaded when it is first needed."""

    def __init__(self, names: Sequence[str] | None, *options: Any) -> None:
        self.names, self._lock = names, threading.Lock()
        self._load = cache(lambda chosen: load_recognizer(chosen, *options))

    def models_for(self, source: Any) -> tuple[str, ...]:
        from chordzoo.io.kinds import SCORE_SUFFIXES, holds_notes, sounds_like_audio

        if self.names:
            return tuple(self.names)
        is_named_so = (
            isinstance(source, Path) and source.suffix.lower() in SCORE_SUFFIXES and not sounds_like_audio(source)
        )
        return (DEFAULT_NOTE_MODEL if is_named_so or holds_notes(source) else DEFAULT_MODEL,)

    def load(self, models: tuple[str, ...]) -> Callable[[Any], "Timeline"]:
        with self._lock:
            return self._load(models)
