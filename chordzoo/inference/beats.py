"""Find a recording's beats and bars."""

import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
import soxr

from chordzoo.catalogue import find_entry, is_local_model
from chordzoo.charts.on_beats import split_at_beats
from chordzoo.decoding.beats import CHANGE_RATE, check_hints
from chordzoo.decoding.decoder import is_silent
from chordzoo.errors import InputError, ModelError
from chordzoo.features.rhythm_spectrogram import SAMPLING_RATE
from chordzoo.features.sounding import sound_of
from chordzoo.harmony import Timeline
from chordzoo.harmony.beats import Beats
from chordzoo.harmony.score import Score
from chordzoo.inference.engines import Frames
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.annotations.beats import read_beats
from chordzoo.io.audio import load_audio
from chordzoo.io.audio.mixing import Audio
from chordzoo.io.files import PathLike
from chordzoo.io.sources import with_rate
from chordzoo.runtime.tactus import StandaloneTactus

DEFAULT_BEAT_MODEL = "chordzoo/tactus"


def track_beats(
    source: Any,
    model: Any = None,
    *,
    tempo: float | None = None,
    metre: str | None = None,
    sampling_rate: int | None = None,
    bar_at: Sequence[float] = (),
) -> Beats:
    """The beats and bars of a recording. The default chord model's changes help to place the bar lines.

    Args:
        source: A recording, in any form that `recognize` takes.
        model: A beat tracker: an id, a folder or a loaded `BeatModel`. The default needs no PyTorch.
        tempo: Roughly how many beats there are in a minute, from 30 to 300. The beats keep within a fifth of it.
        metre: Such as "4/4", "3/4" or "6/8". The beat of 6/8 is the dotted quarter.
        sampling_rate: The rate of bare samples, in hertz.
        bar_at: Times in seconds. A bar starts on the beat nearest to each, and the bars around it follow.

    Returns:
        The beats, which are empty if the recording has no steady pulse.

    Raises:
        InputError: The recording cannot be read, or a hint cannot be followed.
        ModelError: The model cannot be loaded, or is no beat tracker.
    """
    tracking = Tracking(tempo, metre, tuple(bar_at), load_tracker(model))
    audio = load_audio(with_rate(source, sampling_rate), SAMPLING_RATE, spooled=True)
    return tracking.of_audio(audio, Recognizer().frames(audio))


@dataclass(frozen=True)
class Tracking:
    """Finds beats and bars in music whose chords were already heard. The fields are the arguments of `track_beats`.

    `given` beats are kept. If they have no places in the bar, or there is a `bar_at`, those are found.
    """

    tempo: float | None = None
    metre: str | None = None
    bar_at: tuple[float, ...] = ()
    model: Any = None

    def __post_init__(self) -> None:
        check_hints(self.tempo, self.metre, self.bar_at)

    def of_audio(self, audio: Audio, frames: Frames, given: Beats | None = None) -> Beats:
        return self._find(lambda: self._logits(_at_trackers_rate(audio)), _changes_in(frames), given)

    def of_features(self, rhythm: np.ndarray, frames: Frames) -> Beats:
        """From a stored `rhythm_spectrogram`, where the sound itself is not at hand."""
        return self._find(lambda: load_tracker(self.model).score(rhythm), _changes_in(frames), None)

    def of_notes(self, score: Score, heard: Timeline, given: Beats | None = None) -> Beats:
        return self._find(lambda: self._logits(sound_of(score, SAMPLING_RATE)), changes_of(heard), given)

    def _logits(self, samples: np.ndarray) -> np.ndarray:
        return load_tracker(self.model).logits(samples)

    def _find(self, logits: Callable[[], np.ndarray], changes: np.ndarray, given: Beats | None) -> Beats:
        if given is not None and (not given or (given.positions and not self.bar_at)):
            return replace(given, metre=self.metre or given.metre)
        times, metre = (given.times, self.metre or given.metre) if given else (None, self.metre)
        return load_tracker(self.model).decoder.decode(logits(), changes, self.tempo, metre, times, self.bar_at)


def _changes_in(frames: Frames) -> np.ndarray:
    """The network's own sense of a change if it has one, or else its finished chords."""
    if frames.scores is None or frames.scores.change is None or abs(frames.frame_rate - CHANGE_RATE) > 1e-6:
        return changes_of(frames.timeline())
    return 0.5 + 0.5 * np.tanh(frames.scores.change / 2)


def _at_trackers_rate(audio: Audio) -> np.ndarray:
    if audio.sampling_rate == SAMPLING_RATE:
        return audio.samples
    samples = np.asarray(audio.samples[: len(audio.samples)], np.float32)
    return soxr.resample(samples, audio.sampling_rate, SAMPLING_RATE)


def track_samples(
    samples: np.ndarray,
    *,
    changes: np.ndarray | None = None,
    tempo: float | None = None,
    metre: str | None = None,
    times: Sequence[float] | None = None,
    model: Any = None,
) -> Beats:
    """As `track_beats`, for sound that is already decoded.

    Args:
        samples: Mono at 11,025 Hz, as an array or a `Spool`.
        changes: For each frame of 1,024 samples, the probability that a new chord starts with it.
        tempo: As for `track_beats`.
        metre: As for `track_beats`.
        times: Beats that are known, in seconds. Only their places in the bar are then found.
        model: As for `track_beats`.
    """
    check_hints(tempo, metre)
    if times is None and is_silent(samples):
        return Beats()
    tracker = load_tracker(model)
    return tracker.decoder.decode(tracker.logits(samples), changes, tempo, metre, times)


def changes_in(audio: Audio) -> np.ndarray | None:
    """The `changes` of `track_samples`, as the default chord model hears them. Silence has none."""
    scores = Recognizer().frames(audio).scores
    return None if scores is None or scores.change is None else 0.5 + 0.5 * np.tanh(scores.change / 2)


def changes_of(timeline: Timeline) -> np.ndarray:
    """The `changes` of `track_samples`, from finished chords."""
    changes = np.zeros(round(timeline.duration * CHANGE_RATE) + 1, np.float32)
    changes[[round(segment.start * CHANGE_RATE) for segment in timeline if segment.start > 0]] = 1
    return changes


def chords_on_beats(
    segments: Iterable[Mapping[str, Any]], beats: PathLike | Sequence[float] | Beats | None = None, audio: Any = None
) -> list[dict[str, Any]]:
    """A segment for each beat, with the chord that fills most of it. Neighbours may be equal.

    Where there is no pulse, the chords keep their own times.

    Args:
        segments: The result of `recognize` or of the pipeline.
        beats: Their times in seconds, a file with one at the start of each row, or the result of `track_beats`.
        audio: Without `beats`, the recording in which to find them.
    """
    if beats is None and audio is None:
        raise InputError("pass the beats, or the audio to find them in")
    if beats is None:
        beats = beats_in(audio)
    elif isinstance(beats, str | os.PathLike):
        beats = read_beats(beats)
    times = beats.times if isinstance(beats, Beats) else beats
    return [segment.to_dict() for segment in split_at_beats(Timeline.from_dicts(segments), times)]


def beats_in(source: Any, tempo: float | None = None) -> Beats:
    """A recording's beats for a caller that needs only their times, on which chords have no vote."""
    return track_samples(load_audio(source, SAMPLING_RATE, spooled=True).samples, tempo=tempo)


def load_tracker(model: Any = None) -> StandaloneTactus:
    """Any tracker runs in NumPy. One that is not the registry's is read through transformers, which checks it."""
    if isinstance(model, StandaloneTactus):
        return model
    if model is None or isinstance(model, str | os.PathLike):
        name = DEFAULT_BEAT_MODEL if model is None else model
        if not is_local_model(name) and (entry := find_entry(name)) and entry.model_type == "tactus":
            if not entry.is_ready:
                raise ModelError(f"{name}: its files are missing from {entry.folder}; reinstall the package")
            return _registered(entry.folder)
        from chordzoo.models.audio.tactus.modeling import BeatModel

        model = BeatModel.from_pretrained(name)
    if getattr(model, "finds", None) != "beats":
        raise ModelError(f"a {type(model).__name__} is no beat tracker, as {DEFAULT_BEAT_MODEL} is")
    weights = {name: weight.detach().float().cpu().numpy() for name, weight in model.state_dict().items()}
    return StandaloneTactus(vars(model.config), weights)


@cache
def _registered(folder: Path) -> StandaloneTactus:
    config = json.loads((folder / "config.json").read_bytes())
    return StandaloneTactus(config, safetensors.numpy.load_file(folder / "model.safetensors"))
