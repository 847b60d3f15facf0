"""`NoteModel`: what every architecture for scores and MIDI inherits."""

import copy
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from chordzoo.decoding.score_timeline import Run, timeline_of
from chordzoo.harmony import Timeline, Vocabulary
from chordzoo.harmony.frame_labels import Column
from chordzoo.harmony.score import Score
from chordzoo.models.base.configuration import ChordConfig
from chordzoo.models.base.model import ChordModel, ChordOutput
from chordzoo.models.base.note_features import NoteFeatureExtractor

_FURTHER_LOGITS = ["key_logits", "numeral_logits", "tonic_logits", "colour_logits"]


class NoteConfig(ChordConfig):
    """The heads of a model for notes are fixed. Any `vocabulary` but "large" reduces the chords that they name.

    Attributes:
        key_change_penalty: What the decoder pays for a change of key, in nats.
    """

    key_change_penalty: float = 30.0

    keys_to_ignore_at_inference = ChordConfig.keys_to_ignore_at_inference + _FURTHER_LOGITS


@dataclass
class NoteOutput(ChordOutput):
    """`logits` range over the architecture's own classes of chords, or over numerals if it has none."""

    key_logits: Tensor | None = None
    numeral_logits: Tensor | None = None
    tonic_logits: Tensor | None = None
    colour_logits: Tensor | None = None


class NoteModel(ChordModel):
    """An architecture writes `score_frames`, `score_and_loss` and `decode`."""

    config_class: ClassVar[type[ChordConfig]] = NoteConfig
    feature_extractor: NoteFeatureExtractor
    input_modalities = "notes"
    accepts_loss_kwargs = False

    @property
    def names_keys(self) -> bool:
        return True

    @property
    def logits_column(self) -> Column:
        """The labels that `logits` predict."""
        return Column.CHORD

    def forward(  # type: ignore[override]
        self,
        input_features: Tensor,
        attention_mask: Tensor | None = None,
        labels: Tensor | None = None,
        output_attentions: bool = False,
    ) -> ChordOutput:
        """Score every frame. `labels` are (batch, frames, columns), as `NoteClips` gives them."""
        mask = torch.ones_like(input_features[..., 0]).bool() if attention_mask is None else attention_mask.bool()
        features = input_features.to(self.dtype) * mask[..., None]
        if labels is None:
            return self.score_frames(features, mask, output_attentions)
        return self.score_and_loss(features, mask, labels.masked_fill(~mask[..., None], -100), output_attentions)

    def score_and_loss(self, features: Tensor, mask: Tensor, labels: Tensor, output_attentions: bool) -> NoteOutput:
        raise NotImplementedError

    def decode(self, features: np.ndarray) -> list[Run]:
        """The harmonies of one piece, in frames."""
        raise NotImplementedError

    def analyse(self, score: Score, vocabulary: str | None = None) -> Timeline:
        extractor = self.feature_extractor
        with torch.inference_mode():
            runs = self.decode(extractor.extract(score)) if len(score.notes) else []
        limits = [
            Vocabulary.named(name) for name in (self.config.vocabulary, vocabulary) if name not in (None, "large")
        ]
        return timeline_of(runs, score, extractor.origin(score), extractor.frames_per_quarter, self.names_keys, limits)

    def with_vocabulary(self, name: str) -> Self:
        model = copy.deepcopy(self)
        model.config = self.config_class.from_dict({**self.config.to_diff_dict(), "vocabulary": name})
        return model

    def _top(self) -> list[Tensor]:
        return [parameter for name, parameter in self.named_parameters() if name.startswith("classifier")]

    def _as_batch(self, features: np.ndarray) -> Any:
        return torch.from_numpy(features)[None].to(self.device)


def mean_cross_entropy(logits: Tensor, labels: Tensor, smoothing: float = 0.0) -> Tensor:
    """Over the labelled frames. Zero if there is none."""
    total = functional.cross_entropy(
        logits.flatten(0, 1).float(), labels.flatten(), reduction="sum", label_smoothing=smoothing
    )
    return total / (labels >= 0).sum().clamp(min=1)


def mean_change_loss(logits: Tensor, labels: Tensor) -> Tensor:
    known = (labels >= 0).float()
    total = functional.binary_cross_entropy_with_logits(
        logits.float(), labels.clamp(min=0).float(), known, reduction="sum"
    )
    return total / known.sum().clamp(min=1)
