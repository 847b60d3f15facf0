"""The NumPy form of an equichord, wherever it comes from: the registry, a folder, the Hub or memory."""

import copy
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError

from chordzoo.catalogue import FORMAT_VERSION, is_local_model, resolve
from chordzoo.runtime.equichord import StandaloneEquichord


def load_preferring_numpy(model: Any) -> Any:
    """A `StandaloneEquichord` for an equichord, and a PyTorch model for any other name or model.

    PyTorch is not imported for an equichord that is already on disk.
    """
    if isinstance(model, str | os.PathLike):
        if (standalone := _saved_equichord(model)) is not None:
            return standalone
        from chordzoo.models.base.pretrained import MusicModel

        model = MusicModel.from_pretrained(model)
    if getattr(getattr(model, "config", None), "model_type", None) != "equichord":
        return model
    with tempfile.TemporaryDirectory() as folder:
        copy.deepcopy(model).float().save_pretrained(folder)
        return StandaloneEquichord(Path(folder))


def _saved_equichord(name: str | os.PathLike[str]) -> StandaloneEquichord | None:
    """None for any other folder, such as one with damaged or sharded weights. PyTorch's loader says what is wrong."""
    folder = Path(resolve(name))
    if not is_local_model(folder):
        return None
    try:
        config = json.loads((folder / "config.json").read_bytes())
        if config["model_type"] != "equichord" or config["format_version"] > FORMAT_VERSION:
            return None
        model = StandaloneEquichord(folder)
        model.score(model.extract(np.zeros(1, np.float32)))
    except (OSError, ValueError, LookupError, TypeError, SafetensorError):
        return None
    return model
