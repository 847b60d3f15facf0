"""The paper's attention and feed-forward blocks. Each adds its input and then normalizes."""

import torch
from torch import Tensor, nn

from chordzoo.models.notes.harmony_transformer.configuration import HarmonyTransformerConfig as Config
from chordzoo.nn.attention import Attentions, attention_weights, relative_terms, split_heads
from chordzoo.nn.layers import sinusoids

_HIDDEN = -1e9  # Finite, since a block of padding has no key to see.


def norm(width: int) -> nn.LayerNorm:
    return nn.LayerNorm(width, eps=1e-6)


def bias_for(visible: Tensor) -> Tensor | None:
    return None if visible.all() else torch.where(visible, 0.0, _HIDDEN)


class AttentionBlock(nn.Module):
    """If `relative`, its scores have `relative_terms`."""

    def __init__(self, config: Config, relative: bool) -> None:
        super().__init__()
        width, self.heads = config.hidden_size, config.num_attention_heads
        self.query, self.key, self.value, self.output = (nn.Linear(width, width) for _ in range(4))
        self.distance = nn.Linear(width, width) if relative else None
        if relative:
            self.content_bias, self.distance_bias = (nn.Parameter(torch.zeros(width)) for _ in range(2))
        self.dropout, self.norm = nn.Dropout(config.dropout), norm(width)

    def forward(
        self,
        hidden: Tensor,
        bias: Tensor | None,
        attentions: Attentions = None,
        memory: Tensor | None = None,
        positions: Tensor | None = None,
    ) -> Tensor:
        """Attends to `memory` or else to `hidden`. With `positions`, those alone decide where."""
        values = hidden if memory is None else memory
        queries, keys = (hidden, values) if positions is None else (positions, positions)
        query, key = self.dropout(self.query(queries)), split_heads(self.dropout(self.key(keys)), self.heads)
        if self.distance is None:
            query = split_heads(query, self.heads)
        else:
            distances = sinusoids(torch.arange(2 * query.shape[1], device=query.device), query.shape[2]).to(query)
            table = self.dropout(self.distance(distances))
            query, by_distance = relative_terms(query, table, self.content_bias, self.distance_bias, self.heads)
            bias = by_distance if bias is None else by_distance + bias
        weights = attention_weights(query, key, bias)
        if attentions is not None:
            attentions.append(weights.expand(len(hidden), -1, -1, -1))
        attended = weights @ split_heads(self.dropout(self.value(values)), self.heads)
        return self.norm(hidden + self.dropout(self.output(attended.transpose(1, 2).flatten(2))))


class ThreeTaps(nn.Conv1d):
    """A convolution along the frames of (batch, frames, width). As one product it trains faster on a CPU."""

    bias: Tensor

    def __init__(self, width: int) -> None:
        super().__init__(width, width, 3)

    def forward(self, hidden: Tensor) -> Tensor:
        before, now, after = nn.functional.linear(hidden, self.weight.permute(2, 0, 1).flatten(0, 1)).chunk(3, dim=2)
        edge = torch.zeros_like(now[:, :1])
        return now + self.bias + torch.cat([edge, before[:, :-1]], dim=1) + torch.cat([after[:, 1:], edge], dim=1)


class FeedForwardBlock(nn.Module):
    """The convolutional kind has a ReLU after both layers, as in the authors' code."""

    def __init__(self, config: Config, convolutional: bool) -> None:
        super().__init__()
        width = config.hidden_size
        self.layers = (
            nn.Sequential(ThreeTaps(width), nn.ReLU(), ThreeTaps(width), nn.ReLU())
            if convolutional
            else nn.Sequential(nn.Linear(width, 4 * width), nn.ReLU(), nn.Linear(4 * width, width))
        )
        self.dropout, self.norm = nn.Dropout(config.dropout), norm(width)

    def forward(self, hidden: Tensor) -> Tensor:
        return self.norm(hidden + self.dropout(self.layers(hidden)))


class SelfAttentionLayer(nn.Module):
    def __init__(self, config: Config, relative: bool, convolutional: bool) -> None:
        super().__init__()
        self.attention, self.feed_forward = AttentionBlock(config, relative), FeedForwardBlock(config, convolutional)

    def forward(self, hidden: Tensor, bias: Tensor | None, attentions: Attentions = None) -> Tensor:
        return self.feed_forward(self.attention(hidden, bias, attentions))
