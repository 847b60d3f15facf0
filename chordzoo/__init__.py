"""The model zoo for automatic chord recognition. Importing it registers its models and task with transformers."""

import importlib
from typing import TYPE_CHECKING, Any

from chordzoo.errors import ChordzooError, InputError, InputWarning, MissingDependencyError, ModelError
from chordzoo.hub.import_hook import when_transformers_is_imported

if TYPE_CHECKING:
    from chordzoo.harmony import Chord, Segment, Timeline, Vocabulary
    from chordzoo.io.annotations import read_annotation
    from chordzoo.models.auto import AutoModelForChordRecognition
    from chordzoo.models.base import ChordModel
    from chordzoo.models.configuration import ChordConfig
    from chordzoo.models.ensemble.modeling import EnsembleModel
    from chordzoo.models.feature_extraction import ChordFeatureExtractor
    from chordzoo.pipeline import ChordRecognitionPipeline
    from chordzoo.registry import list_models

__version__ = "0.1.0"
__all__ = [
    "AutoModelForChordRecognition",
    "Chord",
    "ChordConfig",
    "ChordFeatureExtractor",
    "ChordModel",
    "ChordRecognitionPipeline",
    "ChordzooError",
    "EnsembleModel",
    "InputError",
    "InputWarning",
    "MissingDependencyError",
    "ModelError",
    "Segment",
    "Timeline",
    "Vocabulary",
    "list_models",
    "read_annotation",
]

_HOMES = {
    "AutoModelForChordRecognition": "models.auto",
    "Chord": "harmony",
    "ChordConfig": "models.configuration",
    "ChordFeatureExtractor": "models.feature_extraction",
    "ChordModel": "models.base",
    "ChordRecognitionPipeline": "pipeline",
    "EnsembleModel": "models.ensemble.modeling",
    "Segment": "harmony",
    "Timeline": "harmony",
    "Vocabulary": "harmony",
    "list_models": "registry",
    "read_annotation": "io.annotations",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'chordzoo' has no attribute {name!r}")
    return getattr(importlib.import_module(f"chordzoo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


when_transformers_is_imported(lambda: importlib.import_module("chordzoo.hub.bridge").register())
