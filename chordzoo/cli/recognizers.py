"""Load what `--model` names."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from chordzoo.registry import DEFAULT_MODEL, entries, resolve

if TYPE_CHECKING:
    from chordzoo.harmony import Timeline
    from chordzoo.models.base import ChordModel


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


def load_recognizer(
    names: Sequence[str], device: str | None = None, vocabulary: str | None = None, retune: bool | None = None
) -> Callable[[Any], "Timeline"]:
    if list(map(resolve, names)) == [str(entries()[DEFAULT_MODEL].folder)] and device in (None, "cpu"):
        from chordzoo.models.equichord.standalone import StandaloneEquichord

        standalone = StandaloneEquichord(entries()[DEFAULT_MODEL].folder, retune)
        return lambda source: standalone.recognize(source, vocabulary)

    from chordzoo import ChordRecognitionPipeline, Timeline

    model = load_model(names, device, retune)
    pipeline = ChordRecognitionPipeline(model, device=model.device, vocabulary=vocabulary)
    return lambda source: Timeline.from_dicts(pipeline(source))
