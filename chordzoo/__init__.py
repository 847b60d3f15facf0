"""The model zoo for automatic chord recognition. Importing it registers its models and task with transformers."""

import importlib
from typing import TYPE_CHECKING, Any

from chordzoo.errors import (
    ChordzooError,
    InputError,
    InputWarning,
    MissingDependencyError,
    ModelError,
    PluginError,
    PluginWarning,
    PublishError,
)
from chordzoo.hub.import_hook import when_transformers_is_imported

if TYPE_CHECKING:
    from chordzoo.catalogue import list_models
    from chordzoo.charts.on_beats import chords_on_beats
    from chordzoo.data.audio.augmentation.settings import Augmentation
    from chordzoo.data.datasets import folds_by_song, load_corpus, load_scores, split_by_song
    from chordzoo.data.notes.augmentation import NoteAugmentation
    from chordzoo.data.notes.pieces import transpose_piece
    from chordzoo.evaluation.metrics import Evaluation, evaluate
    from chordzoo.evaluation.note_metrics import evaluate_notes
    from chordzoo.evaluation.plots.errors import plot_class_accuracy, plot_confusion
    from chordzoo.evaluation.plots.learned_features import plot_attention, plot_embeddings, plot_weight_correlations
    from chordzoo.exports import export
    from chordzoo.harmony import Chord, Numeral, Segment, Timeline, Vocabulary
    from chordzoo.inference.pipeline import ChordRecognitionPipeline
    from chordzoo.io.annotations import read_annotation
    from chordzoo.models.audio.ensemble.modeling import EnsembleModel
    from chordzoo.models.base.auto import AutoModelForChordRecognition, register_architecture
    from chordzoo.models.base.configuration import ChordConfig
    from chordzoo.models.base.feature_extraction import ChordFeatureExtractor
    from chordzoo.models.base.model import ChordModel, ChordOutput
    from chordzoo.training.audio.clips import ChordClips, collate
    from chordzoo.training.metrics import make_compute_metrics
    from chordzoo.training.notes.clips import NoteClips

__version__ = "0.1.0"
__all__ = [
    "Augmentation",
    "AutoModelForChordRecognition",
    "Chord",
    "ChordClips",
    "ChordConfig",
    "ChordFeatureExtractor",
    "ChordModel",
    "ChordOutput",
    "ChordRecognitionPipeline",
    "ChordzooError",
    "EnsembleModel",
    "Evaluation",
    "InputError",
    "InputWarning",
    "MissingDependencyError",
    "ModelError",
    "NoteAugmentation",
    "NoteClips",
    "Numeral",
    "PluginError",
    "PluginWarning",
    "PublishError",
    "Segment",
    "Timeline",
    "Vocabulary",
    "chords_on_beats",
    "collate",
    "evaluate",
    "evaluate_notes",
    "export",
    "folds_by_song",
    "list_models",
    "load_corpus",
    "load_scores",
    "make_compute_metrics",
    "plot_attention",
    "plot_class_accuracy",
    "plot_confusion",
    "plot_embeddings",
    "plot_weight_correlations",
    "read_annotation",
    "register_architecture",
    "split_by_song",
    "transpose_piece",
]

_HOMES = {
    "Augmentation": "data.audio.augmentation.settings",
    "AutoModelForChordRecognition": "models.base.auto",
    "Chord": "harmony",
    "ChordClips": "training.audio.clips",
    "ChordConfig": "models.base.configuration",
    "ChordFeatureExtractor": "models.base.feature_extraction",
    "ChordModel": "models.base.model",
    "ChordOutput": "models.base.model",
    "ChordRecognitionPipeline": "inference.pipeline",
    "EnsembleModel": "models.audio.ensemble.modeling",
    "Evaluation": "evaluation.metrics",
    "NoteAugmentation": "data.notes.augmentation",
    "NoteClips": "training.notes.clips",
    "Numeral": "harmony",
    "Segment": "harmony",
    "Timeline": "harmony",
    "Vocabulary": "harmony",
    "chords_on_beats": "charts.on_beats",
    "collate": "training.audio.clips",
    "evaluate": "evaluation.metrics",
    "evaluate_notes": "evaluation.note_metrics",
    "export": "exports",
    "folds_by_song": "data.datasets",
    "list_models": "catalogue",
    "load_corpus": "data.datasets",
    "load_scores": "data.datasets",
    "make_compute_metrics": "training.metrics",
    "plot_attention": "evaluation.plots.learned_features",
    "plot_class_accuracy": "evaluation.plots.errors",
    "plot_confusion": "evaluation.plots.errors",
    "plot_embeddings": "evaluation.plots.learned_features",
    "plot_weight_correlations": "evaluation.plots.learned_features",
    "read_annotation": "io.annotations",
    "register_architecture": "models.base.auto",
    "split_by_song": "data.datasets",
    "transpose_piece": "data.notes.pieces",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'chordzoo' has no attribute {name!r}")
    return getattr(importlib.import_module(f"chordzoo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


when_transformers_is_imported(lambda: importlib.import_module("chordzoo.hub.bridge").register())
