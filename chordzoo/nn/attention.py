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


def attend(
    query: Tensor, key: Tensor, value: Tensor, bias: Tensor, dropout: float = 0.0, attentions: Attentions = None
) -> Tensor:
    """From (batch, heads, positions, size) to (batch, positions, heads * size)."""
    # On a CPU the fused kernel's backward pass is several times slower in bfloat16 than the plain products.
    unfused = query.device.type == "cpu" and query.dtype == torch.bfloat16
    bias = bias.to(query.dtype)
    if unfused or attentions is not None:
        weights = ((query / key.shape[-1] ** 0.5) @ key.mT + bias).softmax(-1)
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


class RelativeAttention(nn.Module):
    """Self-attention as in Transformer-XL: a score is (q + u) . k + (q + v) . r, with r a map of the key's distance."""

    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.projections = Attention(width, heads)
        self.distance = nn.Linear(width, width, bias=False)
        self.content_bias, self.distance_bias = (nn.Parameter(torch.zeros(width)) for _ in range(2))

    def forward(self, hidden: Tensor, bias: Tensor, attentions: Attentions = None) -> Tensor:
        (batch, frames, width), heads = hidden.shape, self.projections.heads
        query = self.projections.query(hidden)
        for_content, for_distance = (
            split_heads(query + shift.to(query.dtype), heads) for shift in (self.content_bias, self.distance_bias)
        )
        table = self.distance(sinusoids(torch.arange(1 - frames, frames + 1, device=hidden.device), width).to(query))
        scores = (for_distance / (width // heads) ** 0.5) @ split_heads(table[None], heads).mT
        # Rereading the rows one column shorter slides each by its own index, from distances to keys.
        by_key = scores.flatten(2)[..., frames - 1 : -1].view(batch, heads, frames, -1)[..., :frames]
        key, value = self.projections.keys_and_values(hidden)
        return self.projections.output(attend(for_content, key, value, by_key + bias.to(query.dtype), 0.0, attentions))
