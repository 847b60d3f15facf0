"""The beat tracker's `compute_metrics`."""

from typing import Any

import numpy as np

from chordzoo.decoding.beats import BEAT, DOWNBEAT, BeatDecoder
from chordzoo.decoding.paths import runs_of
from chordzoo.evaluation.beat_metrics import mean_f_measures
from chordzoo.features.rhythm_spectrogram import FRAME_RATE
from chordzoo.harmony.beats import Beats


def clip_f_measures(config: Any, prediction: Any) -> dict[str, float]:
    """Of each clip's decoded beats against its labels. Chords have no vote here, so whole songs score higher."""
    decoder, pairs = BeatDecoder.from_config(vars(config)), []
    for logits, labels in zip(prediction.predictions, prediction.label_ids, strict=True):
        length = int((labels[:, BEAT] >= 0).sum())
        pairs.append((_beats_of(labels[:length]), decoder.decode(logits[:length])))
    return mean_f_measures(pairs)


def _beats_of(labels: np.ndarray) -> Beats:
    is_beat = labels[:, BEAT] > 0.5
    centres = np.array([(start + stop) / 2 for start, stop in runs_of(is_beat) if is_beat[start]])
    starts_bar = labels[centres.astype(int), DOWNBEAT]
    return Beats(tuple(centres / FRAME_RATE), tuple(2 - starts_bar) if (starts_bar >= 0).all() else ())
