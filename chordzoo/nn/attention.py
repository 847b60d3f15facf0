"""Multi-head attention, in which a mask is a bias of minus infinity."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordzoo.nn.layers import sinusoids

Attentions = list[Tensor] | None


def split_heads(hidden: Tensor, heads: int) -> Tensor:
    return hidden.unflatten(2, (heads, -1)).transpose(1, 2)


def hiding(visible: Tensor) -> Tensor:
    """The bias that leaves only the visible keys."""
    return torch.where(visible, 0.0, -torch.inf)


def attention_weights(query: Tensor, key: Tensor, bias: Tensor | None) -> Tensor:
    """(batch, heads, queries, keys), in the queries' type whatever the bias's."""
    scores = (query / key.shape[-1] ** 0.5) @ key.mT
    return (scores if bias is None else scores + bias).softmax(-1).to(query.dtype)


def attend(
    query: Tensor, key: Tensor, value: Tensor, bias: Tensor, dropout: float = 0.0, attentions: Attentions = None
) -> Tensor:
    """From (batch, heads, positions, size) to (batch, positions, heads * size)."""
    # On a CPU the fused kernel's backward pass is several times slower in bfloat16 than the plain products.
    unfused = query.device.type == "cpu" and query.dtype == torch.bfloat16
    bias = bias.to(query.dtype)
    if unfused or attentions is not None:
        weights = attention_weights(query, key, bias)
        if attentions is not None:
            attentions.append(weights)
    if unfused:
        attended = functional.dropout(weights, dropout) @ value
    else:
        attended = functional.scaled_dot_product_attention(query, key, value, bias, dropout)
    return attended.transpose(1, 2).flatten(2)


class Attention(nn.Module):
    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.heads = heads
        self.query, self.value, self.output = (nn.Linear(width, width) for _ in range(3))
        self.key = nn.Linear(width, width, bias=False)  # The softmax would cancel a bias.

    def keys_and_values(self, hidden: Tensor) -> tuple[Tensor, Tensor]:
        return split_heads(self.key(hidden), self.heads), split_heads(self.value(hidden), self.heads)

    def forward(
        self, hidden: Tensor, bias: Tensor, memory: tuple[Tensor, Tensor] | None = None, attentions: Attentions = None
    ) -> Tensor:
        """Attend to `memory`, a result of `keys_and_values`, or else to `hidden` itself."""
        key, value = memory or self.keys_and_values(hidden)
        return self.output(attend(split_heads(self.query(hidden), self.heads), key, value, bias, 0.0, attentions))


def relative_terms(
    query: Tensor, distances: Tensor, content_bias: Tensor, distance_bias: Tensor, heads: int
) -> tuple[Tensor, Tensor]:
    """As in Transformer-XL, a score is (q + u) . k + (q + v) . r, with r a map of the key's distance.

    `query` is (batch, frames, width), and `distances` has r for each distance from 1 - frames to frames.
    The result is q + u for each head, and the second term as a bias.
    """
    batch, frames, width = query.shape
    for_content, for_distance = (query + shift.to(query.dtype) for shift in (content_bias, distance_bias))
    table = split_heads(distances[None] / (width // heads) ** 0.5, heads)[0]
    scores = (for_distance.view(batch * frames, heads, -1).transpose(0, 1) @ table.mT).unflatten(1, (batch, frames))
    by_key = _FromDistancesToKeys.apply(scores) if scores.requires_grad else _FromDistancesToKeys.band(scores)
    return split_heads(for_content, heads), by_key.transpose(0, 1)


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


class RelativeAttention(nn.Module):
    """Self-attention with `relative_terms`."""

    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.projections = Attention(width, heads)
        self.distance = nn.Linear(width, width, bias=False)
        self.content_bias, self.distance_bias = (nn.Parameter(torch.zeros(width)) for _ in range(2))

    def forward(self, hidden: Tensor, bias: Tensor, attentions: Attentions = None) -> Tensor:
        (_, frames, width), heads = hidden.shape, self.projections.heads
        query = self.projections.query(hidden)
        table = self.distance(sinusoids(torch.arange(1 - frames, frames + 1, device=hidden.device), width).to(query))
        query, by_distance = relative_terms(query, table, self.content_bias, self.distance_bias, heads)
        key, value = self.projections.keys_and_values(hidden)
        return self.projections.output(attend(query, key, value, by_distance + bias.to(query.dtype), 0.0, attentions))
