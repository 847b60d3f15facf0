"""Choosing the chord to show: Viterbi with a fixed lag, and a reluctance to take back what was shown."""

import numpy as np

from chordzoo.decoding.decoder import BASS_CLASSES, IMPOSSIBLE, Decoder
from chordzoo.harmony import NO_CHORD, Chord, Vocabulary
from chordzoo.inference.live.network import State

# In nats, the lead that a rival needs over what is shown.
_NEW_TRIAD_MARGIN = 1.0
_SAME_TRIAD_MARGIN = 3.0
_BASS_MARGIN = 3.0
_CHANGE_PENALTY = 0.0
_CHANGE_WEIGHT = 1.0


class LiveDecoder:
    """`labels` lists what it may show. The first is N."""

    def __init__(self, decoder: Decoder, lookahead: int, reduce_to: str | None) -> None:
        self.decoder, self.lookahead = decoder, lookahead
        chords = Vocabulary.named(decoder.vocabulary)
        reduce = (lambda chord: chord) if reduce_to is None else Vocabulary.named(reduce_to).reduce
        voicings = [[self._voiced(chord, bass) for bass in range(BASS_CLASSES)] for chord in chords]
        ids = {NO_CHORD: 0}
        self.names = np.array(
            [[ids.setdefault(reduce(chord), len(ids)) for chord in row] for row in voicings], np.float32
        )
        self.labels = [str(chord) for chord in ids]
        self.bass_costs = np.array(
            [[decoder.inversion_penalty if voiced != row[-1] else 0 for voiced in row] for row in voicings], np.float32
        )
        triads = Vocabulary.named("majmin")
        self.triads = np.array([triads.encode(triads.reduce(chord)) for chord in chords], np.float32)
        self.unnameable = np.array([IMPOSSIBLE if chord.unknown else 0 for chord in chords], np.float32)
        self.silence = np.array([0 if chord == NO_CHORD else -30 for chord in chords], np.float32)

    def _voiced(self, chord: Chord, bass: int) -> Chord:
        if self.decoder.bass_change_penalty is None or chord.root is None or chord.bass or bass == 12:
            return chord
        interval = (bass - chord.root) % 12
        return Chord(chord.root, chord.tones, interval) if interval in chord.core else chord

    def state_shapes(self) -> dict[str, tuple[int, ...]]:
        chords, ages = self.triads.shape, (self.lookahead + 1,)
        return {"music": ages, "totals": chords, "chord": chords, "bass totals": (BASS_CLASSES,), "label": (1,)}

    def step(
        self, chords: np.ndarray, bass: np.ndarray, change: np.ndarray, is_music: np.ndarray, state: State
    ) -> tuple[np.ndarray, np.ndarray]:
        """From logits by age, the oldest frame's index in `labels` and its probability, each in an array of one."""
        state["music"] = np.concatenate([is_music.astype(np.float32), state["music"]])[:-1]
        chords = np.where(state["music"][:, None] > 0, chords + self.unnameable, self.silence)
        penalties = np.maximum(
            self.decoder.change_penalty + _CHANGE_PENALTY - _CHANGE_WEIGHT * self.decoder.change_weight * change, 0
        )
        state["totals"], marginals = self._best_paths(state["totals"], chords, penalties)
        best, held = _one_hot_best(marginals), state["chord"]
        is_alike = (best[None] @ self.triads == held[None] @ self.triads).astype(np.float32)
        margin = _NEW_TRIAD_MARGIN + is_alike * (_SAME_TRIAD_MARGIN - _NEW_TRIAD_MARGIN)
        changes = ((best - held) @ marginals > margin) | (held.sum() == 0)
        state["chord"] = chord = np.where(changes, best, held)
        names = chord @ self.names
        label = self._follow_bass(bass - chord @ self.bass_costs, names, changes, state)
        odds = np.exp(chords - chords.max(axis=1, keepdims=True))
        alike = (names[-1:] == self.names[:, -1]).astype(np.float32)
        score = (odds @ alike / odds.sum(axis=1)).mean(axis=0, keepdims=True)
        return label.astype(np.int64), np.minimum(score, 1)

    def _follow_bass(self, logits: np.ndarray, names: np.ndarray, is_new: np.ndarray, state: State) -> np.ndarray:
        """A new chord starts in root position, with nothing known of its bass."""
        penalties = np.full(self.lookahead + 1, self.decoder.bass_change_penalty or 0, np.float32)
        totals = np.where(is_new, 0, state["bass totals"])
        state["bass totals"], marginals = self._best_paths(totals, logits, penalties)
        held = np.where(is_new, names[-1:], state["label"])
        lead = marginals.max(axis=0, keepdims=True) - np.where(names == held, marginals, IMPOSSIBLE).max()
        state["label"] = np.where(lead > _BASS_MARGIN, _one_hot_best(marginals)[None] @ names, held)
        return state["label"]

    def _best_paths(
        self, totals: np.ndarray, logits: np.ndarray, penalties: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each state of the oldest frame, the best path that ends in it, and the best that goes on through it."""
        totals = np.maximum(totals, -penalties[-1]) + logits[-1]
        totals = totals - totals.max()
        ahead = np.zeros(logits.shape[1], np.float32)
        for age in range(self.lookahead):
            ahead = logits[age] + ahead
            ahead = np.maximum(ahead - ahead.max(), -penalties[age])
        return totals, totals + ahead


def _one_hot_best(scores: np.ndarray) -> np.ndarray:
    return (scores.argmax() == np.arange(scores.shape[0])).astype(np.float32)
