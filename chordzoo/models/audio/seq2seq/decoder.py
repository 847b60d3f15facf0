"""The autoregressive decoder."""

from dataclasses import dataclass, field

import torch
from torch import Tensor, nn
from torch.nn import functional

from chordzoo.models.audio.seq2seq.configuration import Seq2SeqConfig
from chordzoo.models.audio.seq2seq.tokens import EOS, Tokenizer
from chordzoo.nn.attention import Attention, hiding
from chordzoo.nn.layers import feed_forward, with_positions

KeysAndValues = tuple[Tensor, Tensor]
_ANCHOR_FRAMES = 4


@dataclass
class Cache:
    """What a batch of windows keeps from one token to the next."""

    mask: Tensor
    frames: list[KeysAndValues]
    anchors: tuple[Tensor, Tensor] | None
    written: int = 0
    tokens: dict[int, KeysAndValues] = field(default_factory=dict)


class DecoderLayer(nn.Module):
    def __init__(self, config: Seq2SeqConfig) -> None:
        super().__init__()
        width = config.hidden_size
        self.own_norm, self.cross_norm = nn.LayerNorm(width), nn.LayerNorm(width)
        self.own, self.cross = (Attention(width, config.num_attention_heads) for _ in range(2))
        self.feed_forward = feed_forward(width, config.intermediate_size, nn.ReLU(), config.dropout)
        self.dropout = nn.Dropout(config.dropout)

    def forward(self, hidden: Tensor, frame_bias: Tensor, cache: Cache, index: int) -> Tensor:
        normed = self.own_norm(hidden)
        keys, values = self.own.keys_and_values(normed)
        if index in cache.tokens:
            keys, values = (torch.cat(pair, dim=2) for pair in zip(cache.tokens[index], (keys, values), strict=True))
        cache.tokens[index] = keys, values
        earlier = hidden.new_ones(hidden.shape[1], keys.shape[2]).tril(cache.written).bool()
        hidden = hidden + self.dropout(self.own(normed, hiding(earlier), (keys, values)))
        hidden = hidden + self.dropout(self.cross(self.cross_norm(hidden), frame_bias, cache.frames[index]))
        return hidden + self.feed_forward(hidden)


class Anchors(nn.Module):
    """What ties a token to the audio: the frames after its time, a lean towards them, and a pointer to the next."""

    def __init__(self, width: int, heads: int, frames: int) -> None:
        super().__init__()
        self.start = nn.Linear(width, width, bias=False)
        self.boundary = nn.Sequential(nn.Linear(3 * width, width), nn.ReLU())
        self.pointer = nn.Linear(width, width)
        nn.init.zeros_(self.pointer.weight)
        ahead = torch.arange(-frames, frames + 1)
        reach = 4.0 * 2 ** torch.arange(heads)
        self.lean = nn.Parameter(-(torch.where(ahead < 0, -4 * ahead, ahead)[:, None] / reach).clamp(max=12))
        self.duration = nn.Parameter(torch.full((2 * frames + 1,), -3.0))

    def prepare(self, encoded: Tensor) -> tuple[Tensor, Tensor]:
        following = functional.avg_pool1d(functional.pad(encoded.mT, (0, _ANCHOR_FRAMES - 1)), _ANCHOR_FRAMES, 1).mT
        before = functional.pad(encoded, (0, 0, 1, -1))
        return self.start(following), self.boundary(torch.cat([before, encoded, (encoded - before).abs()], dim=2))

    def offsets(self, last_times: Tensor, frames: int) -> Tensor:
        return torch.arange(frames, device=last_times.device) - last_times[..., None] + len(self.lean) // 2


class TokenDecoder(nn.Module):
    def __init__(self, config: Seq2SeqConfig, tokenizer: Tokenizer) -> None:
        super().__init__()
        width, self.tokenizer = config.hidden_size, tokenizer
        self.has_positions = config.decoder_positions
        self.embedding = nn.Embedding(len(tokenizer), width)
        nn.init.normal_(self.embedding.weight, std=0.3)
        self.layers = nn.ModuleList(DecoderLayer(config) for _ in range(config.num_decoder_layers))
        self.norm = nn.LayerNorm(width)
        self.output = nn.Linear(width, len(tokenizer))
        self.anchors = Anchors(width, config.num_attention_heads, tokenizer.frames) if config.anchored else None

    def start(self, encoded: Tensor, mask: Tensor) -> Cache:
        encoded = encoded * mask[..., None]
        placed = with_positions(encoded) if self.has_positions else encoded
        frames = [layer.cross.keys_and_values(placed) for layer in self.layers]  # type: ignore[union-attr,operator]
        return Cache(mask, frames, self.anchors.prepare(encoded) if self.anchors else None)

    def forward(self, tokens: Tensor, last_times: Tensor, cache: Cache, unknown: bool) -> Tensor:
        """The log-probabilities of what follows each of these new tokens. What may not follow is impossible."""
        hidden, bias = self.embedding(tokens), hiding(cache.mask)[:, None, None]
        if self.has_positions:
            hidden = with_positions(hidden, cache.written)
        if self.anchors and cache.anchors:
            offsets = self.anchors.offsets(last_times, cache.mask.shape[1])
            hidden = hidden + cache.anchors[0].take_along_dim(last_times.clamp(min=0)[..., None], dim=1)
            bias = bias + functional.embedding(offsets, self.anchors.lean).permute(0, 3, 1, 2)
        for index, layer in enumerate(self.layers):
            hidden = layer(hidden, bias, cache, index)
        cache.written += tokens.shape[1]
        hidden = self.norm(hidden)
        logits = self.output(hidden).float()
        allowed = self.tokenizer.allowed(tokens, last_times, cache.mask.sum(1), unknown)
        if self.anchors and cache.anchors:
            pointed = self.anchors.pointer(hidden) @ cache.anchors[1].mT / hidden.shape[2] ** 0.5
            duration = functional.embedding(offsets, self.anchors.duration[:, None])[..., 0]
            logits = self._first_change(logits, pointed.float() + duration, allowed)
        return logits.masked_fill(~allowed, -torch.inf).log_softmax(-1)

    def _first_change(self, logits: Tensor, changes: Tensor, allowed: Tensor) -> Tensor:
        """A time token means a change there and none before it; EOS means none at all."""
        first = self.tokenizer.times.start
        times = slice(first, first + changes.shape[2])
        held = (functional.logsigmoid(-changes) * allowed[..., times]).cumsum(-1)
        pieces = (logits[..., :EOS], held[..., -1:], held + changes, logits[..., times.stop :])
        return torch.cat(pieces, dim=-1)
