"""The MERGE and SPLIT token sets, and the order in which their tokens may come."""

from collections.abc import Sequence

import torch
from torch import Tensor

from chordzoo.errors import InputError
from chordzoo.harmony import Vocabulary

VOCABULARY = "large"
PAD, SOS, EOS, FIRST_TIME = range(4)
_QUALITIES = 14
_UNKNOWN = 12 * _QUALITIES  # X's id. N's follows it, and both have the thirteenth root.


class Tokenizer:
    """A window is SOS, then for each segment its first frame and its chord, then EOS."""

    def __init__(self, kind: str, frames: int) -> None:
        if kind not in ("merge", "split"):
            raise InputError(f"tokens must be merge or split, not {kind!r}")
        self.frames, self.splits = frames, kind == "split"
        self.times = slice(FIRST_TIME, FIRST_TIME + frames + 1)
        self.names = slice(self.times.stop, self.times.stop + (13 if self.splits else _UNKNOWN + 2))
        """The roots of SPLIT, or the chords of MERGE."""
        self.qualities = slice(self.names.stop, self.names.stop + (_QUALITIES + 2 if self.splits else 0))
        self.per_segment = 3 if self.splits else 2
        self.spellings = [self._spell(chord) for chord in range(len(Vocabulary.named(VOCABULARY)))]

    def __len__(self) -> int:
        return self.qualities.stop

    def _spell(self, chord: int) -> list[int]:
        if not self.splits:
            return [self.names.start + chord]
        root, quality = divmod(chord, _QUALITIES)
        return [self.names.start + root, self.qualities.start + quality + (_QUALITIES if root == 12 else 0)]

    def semitone_higher(self) -> tuple[int, ...]:
        """For each token, the one that takes its place when the music rises by a semitone."""
        step, tokens = 1 if self.splits else _QUALITIES, list(range(len(self)))
        rooted = slice(self.names.start, self.names.start + 12 * step)
        tokens[rooted] = tokens[rooted][step:] + tokens[rooted][:step]
        return tuple(tokens)

    def encode(self, chords: Sequence[int]) -> list[int]:
        """From each frame's chord id. A frame without a label is X."""
        known = [_UNKNOWN if chord < 0 else chord for chord in chords]
        starts = (frame for frame, chord in enumerate(known) if not frame or chord != known[frame - 1])
        return [SOS, *(token for at in starts for token in (FIRST_TIME + at, *self.spellings[known[at]])), EOS]

    def last_times(self, tokens: Tensor) -> Tensor:
        """At each place of (batch, tokens), the frame of the latest time token, or -1."""
        return torch.where(self._within(tokens, self.times), tokens - FIRST_TIME, -1).cummax(dim=1).values

    def allowed(self, previous: Tensor, last_times: Tensor, lengths: Tensor, unknown: bool) -> Tensor:
        """Which tokens may follow each of (batch, tokens), in windows of these lengths. `unknown` allows X."""
        candidates = torch.arange(len(self), device=previous.device)
        previous, frames = previous[..., None], candidates - FIRST_TIME
        later = (frames > last_times[..., None]) & (frames < lengths[:, None, None])
        allowed = (previous == SOS) & (frames == 0)
        allowed = allowed | self._within(previous, self.times) & self._within(candidates, self.names)
        ends_chord = self._within(previous, self.qualities if self.splits else self.names)
        allowed = allowed | ends_chord & (later | (candidates == EOS))
        if self.splits:
            fits = (previous == self.names.stop - 1) == (candidates >= self.qualities.stop - 2)
            allowed = allowed | self._within(previous, self.names) & self._within(candidates, self.qualities) & fits
        allowed = allowed | ((previous == EOS) | (previous == PAD)) & (candidates == PAD)
        return allowed if unknown else allowed & (candidates != self.spellings[_UNKNOWN][-1])

    def is_unknown(self, tokens: Tensor) -> Tensor:
        """The tokens that spell X."""
        last = tokens == self.spellings[_UNKNOWN][-1]
        return last | last.roll(-1, dims=1) if self.splits else last

    @staticmethod
    def _within(tokens: Tensor, span: slice) -> Tensor:
        return (tokens >= span.start) & (tokens < span.stop)
