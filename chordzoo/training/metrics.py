"""`compute_metrics` for `Trainer`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from chordzoo.decoding.decoder import FrameScores
from chordzoo.evaluation.metrics import evaluate
from chordzoo.harmony import UNKNOWN_CHORD, Segment, Timeline
from chordzoo.harmony.frame_labels import Column
from chordzoo.models.base.model import ChordModel
from chordzoo.models.base.note_model import NoteModel


def make_compute_metrics(model: ChordModel) -> Callable[[Any], dict[str, float]]:
    """A `compute_metrics` that decodes each clip and scores it against its frame labels, under mir_eval's names.

    Those labels are already reduced to the model's vocabulary. For figures to publish, use `evaluate` on whole songs.
    For a model that reads notes it gives the frame accuracy of `logits`; `evaluate_notes` gives the figures to publish.
    """
    if isinstance(model, NoteModel):
        return partial(_frame_accuracy, model.logits_column)

    def compute_metrics(prediction: Any) -> dict[str, float]:
        references, estimates, decoder = {}, {}, model.chord_decoder
        for index, (logits, labels) in enumerate(zip(prediction.predictions, prediction.label_ids, strict=True)):
            # Trainer pads the logits as well as the labels, so both are cut after the last labelled frame.
            if length := np.flatnonzero(labels >= 0).max(initial=-1) + 1:
                references[str(index)] = _timeline(labels[:length], model)
                estimates[str(index)] = _timeline(decoder.path(FrameScores(logits[:length])), model)
        scores = evaluate(references, estimates, model.config.vocabulary).overall if references else {}
        return {name: score for name, score in scores.items() if score is not None}

    return compute_metrics


def _frame_accuracy(column: Column, prediction: Any) -> dict[str, float]:
    labels = prediction.label_ids[..., column]
    hits = (prediction.predictions.argmax(axis=-1) == labels)[labels >= 0]
    return {"accuracy": float(hits.mean())} if len(hits) else {}


def _timeline(ids: np.ndarray, model: ChordModel) -> Timeline:
    chords = model.vocabulary
    return Timeline(
        Segment(frame, frame + 1, UNKNOWN_CHORD if index < 0 else chords[index]) for frame, index in enumerate(ids)
    )
