"""The networks in forms that a trace holds at any length: one song, no padding, and no loop over chunks of frames.

Each form shares its weights with the layer that it stands for.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordzoo.models.audio.crema.modeling import CremaModel
from chordzoo.models.audio.lv_chordia.modeling import LvChordiaModel
from chordzoo.models.audio.madmom_cnn import modeling as madmom
from chordzoo.models.audio.stack.modeling import StackModel
from chordzoo.models.base.model import ChordModel, ChordOutput
from chordzoo.models.base.note_model import NoteOutput
from chordzoo.models.notes.harmony_transformer.modeling import UNSEEN as UNSEEN
from chordzoo.models.notes.harmony_transformer.modeling import HarmonyTransformerModel
from chordzoo.nn import structured
from chordzoo.nn.encoders import patch_cnn
from chordzoo.nn.encoders.bidirectional import BidirectionalTransformer
from chordzoo.nn.encoders.instance_cnn import InstanceNormCnn
from chordzoo.nn.encoders.recurrent import Blstm, Crnn

Network = Callable[[Tensor], ChordOutput]
"""From (1, frames, features) to logits."""


def windows_of(model: ChordModel) -> tuple[int, int] | None:
    """The size and the margin of the windows in which a model sees a song, if it does."""
    if isinstance(model, HarmonyTransformerModel):
        return model.config.window, 0
    if isinstance(model, StackModel) and model.config.window_frames:
        return model.config.window_frames, model.config.window_margin
    return None


def traceable(model: ChordModel) -> Network:
    """This changes the model. One that has windows becomes the network of one window."""
    if isinstance(model, StackModel):
        return lambda features: _stack(model, features)
    if isinstance(model, HarmonyTransformerModel):
        return lambda features: _harmony_transformer(model, features)
    if isinstance(model, LvChordiaModel):
        for network in model.networks:
            network.convolutions = _SongConvolutions(network.convolutions)
        return lambda features: _lv_chordia(model, features[0])
    if isinstance(model, madmom.MadmomCnnModel):
        return lambda features: ChordOutput(
            logits=model.classifier(model.feature_maps(_padded(features, madmom.CONTEXT, madmom.CONTEXT)))
        )
    if isinstance(model, CremaModel):
        model.recurrences = nn.ModuleList(map(_KerasGru, model.recurrences))
    return lambda features: model.score_frames(features, _all_frames(features), False)


def _all_frames(hidden: Tensor) -> Tensor:
    return torch.ones_like(hidden[..., 0]).bool()


def _padded(hidden: Tensor, before: Any, after: Any) -> Tensor:
    zeros = [hidden.new_zeros(1, frames, hidden.shape[2]) for frames in (before, after)]
    return torch.cat([zeros[0], hidden, zeros[1]], dim=1)


def _stack(model: StackModel, features: Tensor) -> ChordOutput:
    config, frames = model.config, features.shape[1]
    hidden = (features - config.feature_mean) / config.feature_std
    for stage in model.encoder:
        if isinstance(stage, BidirectionalTransformer):  # It attends to the zeros that fill up its window.
            window = _padded(hidden, 0, config.window_frames)[:, : config.window_frames]
            hidden = stage(window, None, None)[:, :frames]
        elif isinstance(stage, InstanceNormCnn):
            hidden = _SongConvolutions(stage.convolutions)(hidden[0])[None]
        elif isinstance(stage, patch_cnn.PatchCnn):
            hidden = _patch_cnn(stage, hidden)
        elif isinstance(stage, Blstm | Crnn):
            hidden = _recurrent(stage, hidden)
        else:
            hidden = stage(hidden, _all_frames(hidden), None)
    logits = model.classifier(hidden)
    if config.head != "flat":
        logits = structured.chord_scores(structured.part_log_probabilities(logits), config.vocabulary)
    return ChordOutput(logits=logits)


def _patch_cnn(stage: patch_cnn.PatchCnn, hidden: Tensor) -> Tensor:
    reach = patch_cnn.PATCH // 2
    if not stage.separate_patches:
        return stage.averaged_maps(_padded(hidden, reach + patch_cnn.PADDED_LAYERS, reach + patch_cnn.PADDED_LAYERS))
    rows = torch.arange(hidden.shape[1])[:, None] + torch.arange(patch_cnn.PATCH)
    return stage.averaged_maps(_padded(hidden, reach, reach)[0][rows]).transpose(0, 1)


def _recurrent(stage: Blstm | Crnn, hidden: Tensor) -> Tensor:
    if isinstance(stage, Crnn):
        hidden = stage.norm(stage.full_height(stage.local(hidden[:, None])[:, 0].relu()).relu(), _all_frames(hidden))
    return stage.recurrence(hidden.transpose(0, 1))[0].transpose(0, 1)


def _harmony_transformer(model: HarmonyTransformerModel, features: Tensor) -> ChordOutput:
    size, frames = model.config.window, features.shape[1]
    window = _padded(features, 0, size)[:, :size].reshape(1, size, -1)
    hidden, change = model.network(window, torch.arange(size)[None] < frames, None)
    hidden, heads = hidden[:, :frames], {} if change is None else {"change_logits": change[:, :frames]}
    if model.config.task != "roman":
        heads["logits"] = model.classifier_chords(hidden)
    if model.names_keys:
        heads["key_logits"] = model.classifier_keys(hidden)
        heads["numeral_logits"] = torch.where(model.seen_numerals, model.classifier_numerals(hidden), UNSEEN)
    return NoteOutput(**heads)


def _lv_chordia(model: LvChordiaModel, song: Tensor) -> ChordOutput:
    parts = torch.stack([network(song) for network in model.networks]).mean(0).clamp(min=1e-30).log()[None]
    bass = parts.split(structured.PART_SIZES, dim=-1)[1].roll(-1, dims=2)
    return ChordOutput(logits=structured.chord_scores(parts, model.config.vocabulary), bass_logits=bass)


class _SongConvolutions(nn.Module):
    def __init__(self, layers: Any) -> None:
        super().__init__()
        self.layers = layers

    def forward(self, song: Tensor) -> Tensor:
        image = song[None, None]
        for layer in self.layers:
            image = functional.conv2d(image, layer.weight, padding=(1, layer.padding[1]))
            ones = torch.ones(len(layer.weight))
            image = functional.instance_norm(image, weight=ones, bias=torch.zeros_like(ones))
            image = functional.selu(functional.max_pool2d(image, (1, layer.pooling)))
        return image[0].transpose(0, 1).flatten(1)


class _KerasGru(nn.Module):
    """ONNX's own GRU has the hard sigmoid and the early reset that PyTorch's lacks."""

    def __init__(self, gru: Any) -> None:
        super().__init__()
        self.kernels = nn.ParameterList(
            [gru.kernel.mT, gru.recurrent_kernel.mT, torch.hstack([gru.bias, 0 * gru.bias])]
        )
        self.size = gru.recurrent_kernel.shape[1]

    def forward(self, hidden: Tensor, mask: Tensor) -> Tensor:
        states = _GruNode.apply(hidden.transpose(0, 1), *self.kernels, self.size)
        return states.reshape(1, -1, 2 * self.size)


class _GruNode(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, frames: Tensor, kernel: Tensor, recurrent: Tensor, bias: Tensor, size: int) -> Tensor:
        """A trace needs only the result's shape: (frames, directions, 1, size)."""
        return frames.new_zeros(len(frames), 2, 1, size)

    @staticmethod
    def symbolic(graph: Any, frames: Any, kernel: Any, recurrent: Any, bias: Any, size: int) -> Any:
        settings = {"direction_s": "bidirectional", "activations_s": ["HardSigmoid", "Tanh"] * 2, "hidden_size_i": size}
        slopes = {"activation_alpha_f": [0.2, 0.2], "activation_beta_f": [0.5, 0.5]}
        return graph.op("GRU", frames, kernel, recurrent, bias, **settings, **slopes)
