"""The paper's attention and feed-forward blocks. Each adds its input and then normalizes."""

import torch
from torch import Tensor, nn

from chordzoo.models.notes.harmony_transformer.configuration import HarmonyTransformerConfig as Config
from chordzoo.nn.attention import Attentions, split_heads
from chordzoo.nn.layers import sinusoids

_HIDDEN = -1e9  # Finite, since a block of padding has no key to see.


def norm(width: int) -> nn.LayerNorm:
    return nn.LayerNorm(width, eps=1e-6)


def bias_for(visible: Tensor) -> Tensor | None:
    return None if visible.all() else torch.where(visible, 0.0, _HIDDEN)


class AttentionBlock(nn.Module):
    """If `relative`, a score is (q + u) . k + (q + v) . r as in Transformer-XL, with r a map of the key's distance."""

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
        scores = self._scores(self.dropout(self.query(queries)), self.dropout(self.key(keys)))
        weights = (scores if bias is None else scores + bias).softmax(-1)
        if attentions is not None:
            attentions.append(weights.expand(len(hidden), -1, -1, -1))
        attended = weights @ split_heads(self.dropout(self.value(values)), self.heads)
        return self.norm(hidden + self.dropout(self.output(attended.transpose(1, 2).flatten(2))))

    def _scores(self, query: Tensor, key: Tensor) -> Tensor:
        batch, frames, width = query.shape
        scale = (width // self.heads) ** -0.5
        if self.distance is None:
            return split_heads(query * scale, self.heads) @ split_heads(key, self.heads).mT
        table = self.dropout(self.distance(sinusoids(torch.arange(2 * frames, device=query.device), width).to(query)))
        by_content = split_heads((query + self.content_bias) * scale, self.heads) @ split_heads(key, self.heads).mT
        for_distance = (query + self.distance_bias).view(batch * frames, self.heads, -1).transpose(0, 1)
        by_distance = for_distance @ split_heads(table[None] * scale, self.heads)[0].mT
        return by_content + _FromDistancesToKeys.apply(by_distance.unflatten(1, (batch, frames))).transpose(0, 1)


class _FromDistancesToKeys(torch.autograd.Function):
    """Row i of the result is columns n - 1 - i to 2n - 2 - i of row i. As slices, its gradient is built three times."""

    @staticmethod
    def band(scores: Tensor) -> Tensor:
        frames = scores.shape[-2]
        return scores.flatten(-2)[..., frames - 1 : -1].unflatten(-1, (frames, -1))[..., :frames]

    @staticmethod
    def forward(context: object, scores: Tensor) -> Tensor:
        return _FromDistancesToKeys.band(scores)

    @staticmethod
    def backward(context: object, gradient: Tensor) -> Tensor:
        whole = gradient.new_zeros(*gradient.shape[:-1], 2 * gradient.shape[-1])
        _FromDistancesToKeys.band(whole).copy_(gradient)
        return whole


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
