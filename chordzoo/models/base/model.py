"""`ChordModel`: what every architecture inherits."""

import copy
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import torch
from torch import Tensor, nn
from transformers import PreTrainedModel
from transformers.utils import ModelOutput

from chordzoo.decoding.decoder import Decoder, FrameScores
from chordzoo.defaults import DEFAULT_MODEL
from chordzoo.errors import ModelError
from chordzoo.harmony import Chord, Vocabulary
from chordzoo.io.files import PathLike
from chordzoo.models.base import loading
from chordzoo.models.base.configuration import ChordConfig
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor, pad_frames
from chordzoo.nn import losses
from chordzoo.nn.crf import LinearChainCRF

_BASS_LOSS_WEIGHT = 0.5
_NEW_CHORD_HANDICAP = 3.0


@dataclass
class ChordOutput(ModelOutput):
    """Each tensor but the attentions starts with (batch, frames).

    `logits` range over the chords, `bass_logits` over 13 classes, and `part_logits` over the six parts of a structured
    chord. `embeddings` are the encoder's output. An architecture leaves out what it does not have.
    """

    loss: Tensor | None = None
    logits: Tensor | None = None
    bass_logits: Tensor | None = None
    change_logits: Tensor | None = None
    part_logits: Tensor | None = None
    embeddings: Tensor | None = None
    attentions: tuple[Tensor, ...] | None = None


class ChordModel(PreTrainedModel):
    """A chord recognizer with its feature extractor. `ChordModel.from_pretrained` returns the right subclass.

    An architecture sets `config_class` and `feature_extractor_class`, builds its layers, calls `post_init`, and
    writes `score_frames`. If its output layer is a linear map to the vocabulary, it names it `classifier`.
    """

    config_class: ClassVar[type[ChordConfig]] = ChordConfig
    feature_extractor_class: ClassVar[type[ChordFeatureExtractor]]
    main_input_name = "input_features"
    input_modalities = "audio"
    accepts_loss_kwargs = True
    _is_frozen = False

    def __init__(self, config: ChordConfig) -> None:
        super().__init__(config)
        self.feature_extractor = self.feature_extractor_class()
        self.crf = LinearChainCRF(len(self.vocabulary), config.change_penalty) if config.decoder == "crf" else None

    @property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary.named(self.config.vocabulary)

    @property
    def chord_decoder(self) -> Decoder:
        if self.config.decoder != "crf":
            return Decoder.from_config(vars(self.config))
        if self.crf is None:
            raise ModelError("this model has no trained CRF; use the argmax or viterbi decoder")
        return Decoder.from_config(vars(self.config), self.crf.transitions())

    def score_frames(self, features: Tensor, mask: Tensor, output_attentions: bool) -> ChordOutput:
        """Logits for padded features. `mask` is True on real frames, whose logits must not depend on the padding."""
        raise NotImplementedError

    def forward(
        self,
        input_features: Tensor,
        attention_mask: Tensor | None = None,
        labels: Tensor | None = None,
        chord_targets: Tensor | None = None,
        bass_targets: Tensor | None = None,
        output_attentions: bool = False,
        num_items_in_batch: Tensor | int | None = None,
    ) -> ChordOutput:
        """Score every frame.

        Args:
            input_features: (batch, frames, feature_size), padded at the end.
            attention_mask: (batch, frames), 1 on real frames.
            labels: (batch, frames) chord ids, -100 on frames to ignore. With these, the output has a loss.
            chord_targets: (batch, frames, chords) probabilities, such as a teacher's, to learn instead of the ids.
            bass_targets: (batch, frames, 13) probabilities, for models that predict the bass.
            output_attentions: Return the attention weights, if the architecture has any.
            num_items_in_batch: The labelled frames on all devices and accumulation steps, which `Trainer` passes.
        """
        mask = torch.ones_like(input_features[..., 0]).bool() if attention_mask is None else attention_mask.bool()
        output = self.score_frames(input_features.to(self.dtype), mask, output_attentions)
        if labels is None:
            return output
        labels = labels.masked_fill(~mask, -100)
        loss = self.summed_loss(output, losses.FrameTargets(mask, labels, chord_targets, bass_targets))
        frames = (labels >= 0).sum() if num_items_in_batch is None else torch.as_tensor(num_items_in_batch)
        return ChordOutput(loss=loss / frames.clamp(min=1).reshape(()), **output)

    def summed_loss(self, output: ChordOutput, targets: losses.FrameTargets) -> Tensor:
        logits = output["logits"].float()
        if self.crf is None:
            loss = self.chord_loss(output, targets)
        else:
            loss = self.crf.negative_log_likelihood(logits, targets.labels, targets.mask)
            if self.config.crf_l1:
                loss = loss + self.config.crf_l1 * len(logits) * sum(part.abs().sum() for part in self._top())
        if output.bass_logits is not None:
            # Without targets the term is zero, but keeps every weight in the graph, as distributed training needs.
            bass = torch.zeros_like(output.bass_logits) if targets.bass is None else targets.bass
            loss = loss + _BASS_LOSS_WEIGHT * losses.soft_cross_entropy(output.bass_logits, bass, targets.labels)
        if output.change_logits is not None:
            loss = loss + losses.change_loss(output.change_logits.float(), targets.labels)
        return loss

    def chord_loss(self, output: ChordOutput, targets: losses.FrameTargets) -> Tensor:
        """The frames' loss where there is no CRF."""
        return losses.soft_cross_entropy(output["logits"], targets.shares(len(self.vocabulary)), targets.labels)

    def freeze_encoder(self) -> None:
        """Train only `classifier` and the CRF, on features without dropout and with fixed batch statistics."""
        if not self._top():
            raise ModelError(f"a {self.config.model_type} model has neither a classifier nor a CRF to train alone")
        self.requires_grad_(False)
        for parameter in self._top():
            parameter.requires_grad_(True)
        self._is_frozen = True
        self.eval()

    def train(self, mode: bool = True) -> Self:
        return super().train(mode and not self._is_frozen)

    def _top(self) -> list[Tensor]:
        return [parameter for name, parameter in self.named_parameters() if name.startswith(("classifier.", "crf."))]

    @torch.inference_mode()
    def score_songs(self, songs: list[np.ndarray]) -> list[FrameScores]:
        """Run the extractor's features of several songs as one batch."""
        for_audio(self)
        features, mask = (torch.from_numpy(array).to(self.device) for array in pad_frames(songs))
        output = self(features, mask)
        heads = (output.logits, output.bass_logits, output.change_logits)
        return [
            FrameScores(*(None if head is None else head[row, : len(song)].float().cpu().numpy() for head in heads))  # type: ignore[arg-type]
            for row, song in enumerate(songs)
        ]

    def with_vocabulary(self, name: str) -> Self:
        """A copy that names other chords, ready to fine-tune. Each chord starts from the nearest one here."""
        config = self.config_class.from_dict({**self.config.to_diff_dict(), "vocabulary": name})
        model = type(self)(config).to(self.device).train(self.training)
        model.feature_extractor = copy.deepcopy(self.feature_extractor)
        state = self.state_dict()
        if self.crf is not None:
            rows = self._nearest(list(self.vocabulary), list(model.vocabulary))
            state |= {f"crf.{key}": state[f"crf.{key}"][rows] for key in ("start", "end")}
            state["crf.step"] = state["crf.step"][rows][:, rows]
        old, new = self._classifier_chords(), model._classifier_chords()
        if "classifier.bias" in state and old != new:
            state |= {key: state[key][self._nearest(old, new)] for key in ("classifier.weight", "classifier.bias")}
            state["classifier.bias"][[chord not in old for chord in new]] -= _NEW_CHORD_HANDICAP
        model.load_state_dict(state)
        return model

    def _nearest(self, old: list[Chord], new: list[Chord]) -> list[int]:
        nearest = (chord if chord in old else self.vocabulary.reduce(chord) for chord in new)
        return [old.index(chord) if chord in old else 0 for chord in nearest]

    def _classifier_chords(self) -> list[Chord]:
        """The chord that each output of `classifier` stands for. Empty if the vocabulary does not shape it."""
        return list(self.vocabulary)

    def _init_weights(self, module: nn.Module) -> None:
        """Layers keep the initialization that they were built with. transformers' own stalls small networks."""

    @classmethod
    def from_pretrained(cls, pretrained_model_name_or_path: PathLike, **kwargs: Any) -> Any:
        """Load a local folder, a registry id or a Hub repository, in float32. No code or pickle is ever read.

        Keyword arguments override fields of the config or the extractor. `vocabulary=` calls `with_vocabulary`.
        """
        return loading.load_model(cls, pretrained_model_name_or_path, kwargs)

    def save_pretrained(self, save_directory: PathLike, is_main_process: bool = True, **kwargs: Any) -> None:
        """Save the weights, the config and the feature extractor."""
        loading.save_model(self, save_directory, is_main_process, kwargs)

    def push_to_hub(
        self,
        repo_id: str,
        *,
        commit_message: str | None = None,
        commit_description: str | None = None,
        private: bool | None = None,
        token: str | bool | None = None,
        revision: str | None = None,
        create_pr: bool = False,
        licence_allows: bool = False,
    ) -> str:
        """Upload the weights, the config, the extractor and a card in one commit, and give its URL.

        An imported model, or one fine-tuned from it, needs `licence_allows=True`.
        """
        from chordzoo.hub.publishing import push_model

        destination = {"private": private, "token": token, "revision": revision, "create_pr": create_pr}
        return push_model(self, repo_id, commit_message, commit_description, licence_allows, **destination)


def for_audio(model: ChordModel) -> ChordModel:
    """The model itself, for a use that only a model for audio has."""
    if model.input_modalities != "audio":
        raise ModelError(
            f"a {model.config.model_type} model reads notes; this needs one for audio, such as {DEFAULT_MODEL}"
        )
    return model
