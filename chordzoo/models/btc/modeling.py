import torch
from torch import Tensor, nn
from torch.nn import functional

from chordzoo.models.auto import register_architecture
from chordzoo.models.base import ChordModel, ChordOutput
from chordzoo.models.btc.configuration import BtcConfig
from chordzoo.models.btc.feature_extraction import BtcFeatureExtractor
from chordzoo.models.layers import TimeConvolution, sinusoids

_WINDOWS_AT_ONCE = 64


class DirectedBlock(nn.Module):
    """Self-attention that looks only back, or only ahead, then two convolutions."""

    def __init__(self, config: BtcConfig, looks_ahead: bool) -> None:
        super().__init__()
        width = config.hidden_size
        self.looks_ahead, self.heads = looks_ahead, config.num_attention_heads
        self.attention_norm, self.convolution_norm = _layer_norm(width), _layer_norm(width)
        self.query, self.key, self.value, self.output = (nn.Linear(width, width, bias=False) for _ in range(4))
        self.convolutions = nn.ModuleList(TimeConvolution(width) for _ in range(2))
        self.dropout = nn.Dropout(config.dropout)

    def forward(self, hidden: Tensor, output_attentions: bool) -> tuple[Tensor, Tensor | None]:
        normed = self.attention_norm(hidden)
        query, key, value = (
            projection(normed).unflatten(2, (self.heads, -1)).transpose(1, 2)
            for projection in (self.query, self.key, self.value)
        )
        past = torch.ones(hidden.shape[1], hidden.shape[1], dtype=torch.bool, device=hidden.device).tril()
        visible = past.T if self.looks_ahead else past
        attended = functional.scaled_dot_product_attention(query, key, value, visible, self.dropout.p * self.training)
        weights = None
        if output_attentions:
            weights = (query @ key.mT / key.shape[-1] ** 0.5).masked_fill(~visible, -torch.inf).softmax(-1)
        hidden = self.dropout(hidden + self.output(attended.transpose(1, 2).flatten(2)))
        branch = self.convolution_norm(hidden)
        for convolution in self.convolutions:
            branch = self.dropout(convolution(branch).relu())
        return self.dropout(hidden + branch), weights


class BidirectionalLayer(nn.Module):
    def __init__(self, config: BtcConfig) -> None:
        super().__init__()
        self.past = DirectedBlock(config, looks_ahead=False)
        self.future = DirectedBlock(config, looks_ahead=True)
        self.merge = nn.Linear(2 * config.hidden_size, config.hidden_size)
        # No residual path goes round a layer, so the merge starts as the mean of the two blocks.
        nn.init.zeros_(self.merge.bias)
        with torch.no_grad():
            self.merge.weight.copy_(0.5 * torch.eye(config.hidden_size).repeat(1, 2))

    def forward(self, hidden: Tensor, output_attentions: bool) -> tuple[Tensor, Tensor | None]:
        (past, back), (future, ahead) = self.past(hidden, output_attentions), self.future(hidden, output_attentions)
        weights = torch.cat([back, ahead], dim=1) if output_attentions else None
        return self.merge(torch.cat([past, future], dim=-1)), weights


def _layer_norm(width: int) -> nn.LayerNorm:
    return nn.LayerNorm(width, eps=1e-9)


@register_architecture
class BtcModel(ChordModel):
    """`attentions` has, for each layer, (batch * windows, 2 * heads, frames, frames): the backward heads first."""

    config_class = BtcConfig
    feature_extractor_class = BtcFeatureExtractor

    def __init__(self, config: BtcConfig) -> None:
        super().__init__(config)
        self.dropout = nn.Dropout(config.dropout)
        self.embedding = nn.Linear(config.feature_size, config.hidden_size, bias=False)
        self.layers = nn.ModuleList(BidirectionalLayer(config) for _ in range(config.num_hidden_layers))
        self.norm = _layer_norm(config.hidden_size)
        self.classifier = nn.Linear(config.hidden_size, len(self.vocabulary))
        self.post_init()

    def score_frames(self, features: Tensor, mask: Tensor, output_attentions: bool) -> ChordOutput:
        batch, frames, _ = features.shape
        size = self.config.window_frames
        # As in the authors' code, the last window is filled up with zeros that attention may see.
        standardized = (features - self.config.feature_mean) / self.config.feature_std * mask[..., None]
        windows = functional.pad(standardized, (0, 0, 0, -frames % size)).reshape(-1, size, features.shape[2])
        encoded, weights = zip(
            *(self._encode(group, output_attentions) for group in windows.split(_WINDOWS_AT_ONCE)), strict=True
        )
        logits = self.classifier(torch.cat(encoded)).view(batch, -1, len(self.vocabulary))[:, :frames]
        attentions = tuple(map(torch.cat, zip(*weights, strict=True))) if output_attentions else None
        return ChordOutput(logits=logits, attentions=attentions)

    def _encode(self, windows: Tensor, output_attentions: bool) -> tuple[Tensor, list[Tensor]]:
        hidden = self.embedding(self.dropout(windows))
        hidden = hidden + sinusoids(hidden)
        attentions = []
        for layer in self.layers:
            hidden, weights = layer(hidden, output_attentions)
            attentions.append(weights)
        return self.norm(hidden), attentions
