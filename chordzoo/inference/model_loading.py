"""Which model reads an input, and how it is loaded."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chordzoo.catalogue import find_entry, is_local_model, not_found
from chordzoo.defaults import DEFAULT_MODEL, DEFAULT_NOTE_MODEL
from chordzoo.errors import ModelError, UsageError
from chordzoo.harmony.score import Score
from chordzoo.inference.engines import Engine, NumpyEngine, SymbolEngine, engine_of
from chordzoo.io.kinds import SCORE_SUFFIXES, holds_notes, is_typed_progression, sounds_like_audio

if TYPE_CHECKING:
    from chordzoo.models.base.model import ChordModel


def kind_of(source: Any) -> str:
    """Either "audio" or "notes". A damaged file counts as what its suffix says, for the better error."""
    if isinstance(source, Mapping) and (file := source.get("bytes") or source.get("path")):
        return kind_of(file)
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in SCORE_SUFFIXES:
        return "audio" if sounds_like_audio(Path(source)) else "notes"
    return "notes" if holds_notes(source) else "audio"


def default_models_for(source: Any) -> tuple[str, ...]:
    """The default for its kind, or none for music that is known to be chord symbols alone."""
    if kind_of(source) == "audio":
        return (DEFAULT_MODEL,)
    if isinstance(source, Score):
        return (DEFAULT_NOTE_MODEL,) if len(source.notes) else ()
    is_lab = isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".lab"
    return () if is_lab or is_typed_progression(source) else (DEFAULT_NOTE_MODEL,)


def kind_read_by(name: str) -> str:
    """Either "audio" or "notes", learned without loading any weights."""
    if not is_local_model(name) and (entry := find_entry(name)):
        return entry.reads
    from transformers import PreTrainedConfig

    from chordzoo.models.base.auto import ARCHITECTURES

    try:
        config = PreTrainedConfig.get_config_dict(name)[0]
    except (OSError, ValueError) as error:
        raise not_found(name, error) from error
    architecture = ARCHITECTURES.get(str(config.get("model_type")))
    # Loading says best what is wrong with a model of no known type.
    return str((architecture or load_model([name])).input_modalities)


def credit_for(names: Sequence[str]) -> str:
    """Models as a saved label names them: a folder without the path to it."""
    return " and ".join(Path(os.path.abspath(name)).name if Path(name).is_dir() else name for name in names)


def load_model(names: Sequence[str], device: Any = None, retune: bool | None = None) -> "ChordModel":
    """One model, or several as an ensemble with equal weights."""
    from chordzoo.models.audio.ensemble.modeling import EnsembleModel
    from chordzoo.models.base.model import ChordModel

    model = ChordModel.from_pretrained(names[0]) if len(names) == 1 else EnsembleModel.from_members(names)
    if retune is not None:
        model.feature_extractor.retune = retune
    return move_model(model, device or "cpu")


def move_model(model: "ChordModel", device: Any) -> "ChordModel":
    import torch

    try:
        model.to(torch.device(device))
    except (RuntimeError, AssertionError, ImportError) as error:
        reason = str(error).partition("\n")[0]
        raise UsageError(f"the device {device} cannot be used: {reason}") from error
    model.feature_extractor.use_device(model.device)
    return model


def load_engine(names: Sequence[str], device: Any = None, retune: bool | None = None) -> Engine[Any, Any]:
    """A bundled equichord runs in NumPy on the CPU, which spares the import of PyTorch."""
    if not names:
        return SymbolEngine()
    if len(names) == 1 and str(device or "cpu") == "cpu" and (folder := _bundled_equichord(names[0])):
        from chordzoo.runtime.equichord import StandaloneEquichord

        return NumpyEngine(StandaloneEquichord(folder, retune))
    return engine_of(load_model(names, device, retune))


def _bundled_equichord(name: str) -> Path | None:
    entry = None if is_local_model(name) else find_entry(name)
    if entry is None or entry.wheel:
        return None
    if not entry.is_ready:
        raise ModelError(f"{name}: its files are missing from {entry.folder}; reinstall the package")
    config = json.loads((entry.folder / "config.json").read_bytes())
    return entry.folder if config.get("model_type") == "equichord" and config.get("decoder") != "crf" else None
