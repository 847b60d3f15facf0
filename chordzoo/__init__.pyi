# The public names. __init__.py reads these imports, and runs each when its name is first used.
from .catalogue import list_models
from .charts.chart import Chart
from .data.audio.augmentation.settings import Augmentation
from .data.datasets import folds_by_song, load_corpus, load_scores, split_by_song
from .data.notes.augmentation import NoteAugmentation
from .data.notes.pieces import transpose_piece
from .decoding.score_timeline import Run
from .errors import (
    ChordzooError,
    InputError,
    InputWarning,
    MissingDependencyError,
    ModelError,
    PluginError,
    PluginWarning,
    PublishError,
)
from .evaluation.metrics import Evaluation, evaluate
from .evaluation.note_metrics import evaluate_notes
from .evaluation.plots.attention import plot_attention
from .evaluation.plots.embeddings import plot_embeddings
from .evaluation.plots.errors import plot_class_accuracy, plot_confusion
from .evaluation.plots.labels import plot_label_statistics
from .evaluation.plots.weights import plot_feature_maps, plot_weight_correlations
from .exports.writing import export
from .harmony import Chord, Numeral, Segment, Timeline, Vocabulary
from .harmony.beats import Beats
from .harmony.frame_labels import Column
from .harmony.key import Key
from .harmony.score import Score
from .inference.beats import chords_on_beats, track_beats
from .inference.chart import chart
from .inference.live.listener import Listener
from .inference.pipeline import ChordRecognitionPipeline
from .inference.recognizer import recognize
from .io.annotations import read_annotation
from .io.scores import load_score
from .models.audio.ensemble.modeling import EnsembleModel
from .models.audio.tactus.configuration import BeatConfig
from .models.audio.tactus.modeling import BeatModel
from .models.base.auto import AutoModelForChordRecognition, register_architecture
from .models.base.configuration import ChordConfig
from .models.base.feature_extraction import ChordFeatureExtractor
from .models.base.model import ChordModel, ChordOutput
from .models.base.note_features import NoteFeatureExtractor
from .models.base.note_model import NoteConfig, NoteModel, NoteOutput
from .onnx import export_onnx
from .training.audio.clips import ChordClips, collate
from .training.beats.clips import BeatClips
from .training.fine_tuning.callback import FineTuning
from .training.metrics import make_compute_metrics
from .training.notes.clips import NoteClips

__version__: str
__all__ = [
    "Augmentation",
    "AutoModelForChordRecognition",
    "BeatClips",
    "BeatConfig",
    "BeatModel",
    "Beats",
    "Chart",
    "Chord",
    "ChordClips",
    "ChordConfig",
    "ChordFeatureExtractor",
    "ChordModel",
    "ChordOutput",
    "ChordRecognitionPipeline",
    "ChordzooError",
    "Column",
    "EnsembleModel",
    "Evaluation",
    "FineTuning",
    "InputError",
    "InputWarning",
    "Key",
    "Listener",
    "MissingDependencyError",
    "ModelError",
    "NoteAugmentation",
    "NoteClips",
    "NoteConfig",
    "NoteFeatureExtractor",
    "NoteModel",
    "NoteOutput",
    "Numeral",
    "PluginError",
    "PluginWarning",
    "PublishError",
    "Run",
    "Score",
    "Segment",
    "Timeline",
    "Vocabulary",
    "chart",
    "chords_on_beats",
    "collate",
    "evaluate",
    "evaluate_notes",
    "export",
    "export_onnx",
    "folds_by_song",
    "list_models",
    "load_corpus",
    "load_score",
    "load_scores",
    "make_compute_metrics",
    "plot_attention",
    "plot_class_accuracy",
    "plot_confusion",
    "plot_embeddings",
    "plot_feature_maps",
    "plot_label_statistics",
    "plot_weight_correlations",
    "read_annotation",
    "recognize",
    "register_architecture",
    "split_by_song",
    "track_beats",
    "transpose_piece",
]
