"""The NumPy form of an equichord, wherever it comes from: the registry, a folder, the Hub or memory."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from safetensors import SafetensorError

from chordzoo.catalogue import is_local_model, resolve
from chordzoo.errors import ModelError
from chordzoo.inference.numpy_equichord import StandaloneEquichord


def load_preferring_numpy(model: Any) -> Any:
    """A `StandaloneEquichord` for an equichord, and a `ChordModel` for any other name or model.

    PyTorch is not imported for an equichord that is already on disk.
    """
    if isinstance(model, str | os.PathLike):
        if (standalone := _saved_equichord(model)) is not None:
            return standalone
        from chordzoo import ChordModel

        model = ChordModel.from_pretrained(model)
    if getattr(getattr(model, "config", None), "model_type", None) != "equichord":
        return model
    with tempfile.TemporaryDirectory() as folder:
        model.save_pretrained(folder)
        return StandaloneEquichord(Path(folder))


def _saved_equichord(name: str | os.PathLike[str]) -> StandaloneEquichord | None:
    folder = Path(resolve(name))
    try:
        if is_local_model(folder) and json.loads((folder / "config.json").read_bytes())["model_type"] == "equichord":
            return StandaloneEquichord(folder)
    except KeyError as error:
        raise ModelError(f"{name}: cannot be loaded: it lacks {error}") from error
    except (OSError, ValueError, TypeError, SafetensorError) as error:
        raise ModelError(f"{name}: cannot be loaded: {error}") from error
    return None
