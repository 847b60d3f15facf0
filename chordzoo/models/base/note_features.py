"""Feature extractors for models that read notes."""

import math
from typing import Any, ClassVar

import numpy as np
from transformers import BatchFeature

from chordzoo.features import notes as frames_of
from chordzoo.harmony.score import EPSILON, UNSPELLED, Score
from chordzoo.io.scores import load_score
from chordzoo.io.sources import is_batch
from chordzoo.models.base.feature_extraction import ChordFeatureExtractor


class NoteFeatureExtractor(ChordFeatureExtractor):
    """Base class of the extractors that turn a `Score` into (frames, feature_size) features.

    A subclass gives its `feature_size` in `defaults`, and writes `origin` and `extract_frames`.

    Args:
        settings: Saved with the model. `frames_per_quarter` is 4 by default, which makes a frame a sixteenth note.
    """

    # How far into a frame its label is taken, as a share of the frame.
    label_phase: ClassVar[float] = 0.0

    def __init__(self, **settings: Any) -> None:
        super().__init__(**{"sampling_rate": None, "retune": False, "frames_per_quarter": 4, **settings})

    def origin(self, score: Score) -> float:
        """The time at which frame 0 starts, in quarter notes. It may be negative."""
        raise NotImplementedError

    def extract_frames(self, score: Score, origin: float, frames: int) -> np.ndarray:
        """(frames, feature_size) in float32, from the time `origin` on. Training asks for any stretch of a score."""
        raise NotImplementedError

    def count_frames(self, score: Score) -> int:
        """The number of frames from the origin to the end of the last note."""
        return max(
            1, math.ceil((score.notes["end"].max(initial=0) - self.origin(score) - EPSILON) * self.frames_per_quarter)
        )

    def label_times(self, origin: float, frames: int) -> np.ndarray:
        """The time at which each frame takes its label, in quarter notes."""
        return origin + (np.arange(frames) + self.label_phase) / self.frames_per_quarter

    def extract(self, score: Any) -> np.ndarray:
        """The (frames, feature_size) features of a whole `Score`."""
        return self.extract_frames(score, self.origin(score), self.count_frames(score))

    def __call__(  # type: ignore[override]
        self, notes: Any, sampling_rate: None = None, return_tensors: str | None = None, **padding: Any
    ) -> BatchFeature:
        """Padded `input_features` and their `attention_mask`.

        Args:
            notes: A score or MIDI file as a path or as bytes, notes as (start, end, pitch), or a list of these.
            sampling_rate: Unused, since notes have none.
            return_tensors: "pt" or "np".
            padding: As for audio.
        """
        sources = notes if is_batch(notes) else [notes]
        return self._batch([self.extract(load_score(source)) for source in sources], return_tensors, **padding)

    def _in_frames(self, score: Score, origin: float, frames: int) -> np.ndarray:
        """The notes that sound in these frames, timed in frames."""
        end = origin + frames / self.frames_per_quarter
        notes = score.notes[(score.notes["end"] > origin) & (score.notes["start"] < end)]
        for column in ("start", "end"):
            notes[column] = (notes[column] - origin) * self.frames_per_quarter
        return notes


class PianoRollFeatureExtractor(NoteFeatureExtractor):
    """Chen and Su's input: which of 88 keys are down, from the first note on."""

    defaults: ClassVar[dict[str, Any]] = {"feature_size": frames_of.KEYS}

    def origin(self, score: Score) -> float:
        return float(score.notes["start"][0]) if len(score.notes) else 0.0

    def extract_frames(self, score: Score, origin: float, frames: int) -> np.ndarray:
        return frames_of.piano_roll(self._in_frames(score, origin, frames), frames)


class PitchClassFeatureExtractor(NoteFeatureExtractor):
    """What each of the twelve pitch classes does in a frame; then the metre, and what is known of the piece."""

    defaults: ClassVar[dict[str, Any]] = {"feature_size": 12 * frames_of.PITCH_CHANNELS + frames_of.SHARED_CHANNELS}
    label_phase = 0.5

    def origin(self, score: Score) -> float:
        """The downbeat before a pickup, so that bar lines fall between frames."""
        return -score.bars[0].lead if score.bars else 0.0

    def extract_frames(self, score: Score, origin: float, frames: int) -> np.ndarray:
        notes = self._in_frames(score, origin, frames)
        by_class = frames_of.pitch_class_features(notes, frames)
        shared = np.zeros((frames, frames_of.SHARED_CHANNELS), np.float32)
        shared[:, 0] = not score.bars
        shared[:, 1] = (score.notes["place"] == UNSPELLED).all()
        shared[:, 2] = np.log1p(by_class[:, :, 2].sum(axis=1))
        if score.bars:
            times = self.label_times(origin, frames)
            indices = np.searchsorted(score.bar_starts[1:], times, side="right")
            layouts = [
                (bar.start - bar.lead, bar.full_length, bar.beat_length)
                for bar in score.bars[indices[0] : indices[-1] + 1]
            ]
            downbeat, whole, beat = np.array(layouts)[indices - indices[0]].T
            half = np.where(whole / beat % 2 == 0, whole / 2, whole)
            shared[:, 3:] = (
                np.stack([(times - downbeat) % span for span in (whole, half, beat)], 1) * self.frames_per_quarter < 1
            )
        return np.concatenate([by_class.reshape(frames, -1), shared], axis=1)
