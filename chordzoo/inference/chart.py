"""`chordzoo.chart`, and the object behind it and its command."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import soxr

from chordzoo.charts.bars import bars_of_beats, bars_of_score
from chordzoo.charts.building import build_chart
from chordzoo.charts.chart import Chart, check_presentation
from chordzoo.charts.grid import Evidence, bars_fit
from chordzoo.decoding.beats import CHANGE_RATE, check_hints
from chordzoo.errors import InputError, InputWarning, UsageError, naming
from chordzoo.exports.charts import render_chart
from chordzoo.exports.sheet import printable
from chordzoo.features.rhythm_spectrogram import SAMPLING_RATE
from chordzoo.features.sounding import sound_of
from chordzoo.harmony import Timeline
from chordzoo.harmony.beats import Beats
from chordzoo.harmony.key import Key
from chordzoo.harmony.score import Score
from chordzoo.inference.beats import changes_of, track_samples
from chordzoo.inference.engines import AudioEngine, Frames
from chordzoo.inference.recognizer import ModelChoice, Recognizer
from chordzoo.inference.sheets import BeatFinder
from chordzoo.io.annotations.beats import read_beats
from chordzoo.io.audio import with_track
from chordzoo.io.audio.mixing import Audio
from chordzoo.io.files import PathLike
from chordzoo.io.kinds import title_of
from chordzoo.io.sources import is_collection


@dataclass(frozen=True)
class Charter:
    """Makes charts with one recognizer. The other fields are the arguments of `chart`."""

    recognizer: Recognizer
    key: str | None = None
    transpose: int = 0
    capo: int = 0
    notation: str = "letters"
    tempo: float | None = None
    metre: str | None = None
    beat_model: Any = None

    def __post_init__(self) -> None:
        check_presentation(self.capo, self.notation)
        check_hints(self.tempo, self.metre)
        if self.key:
            Key.parse(self.key)

    def chart(self, source: Any, beats: Beats | None = None, title: str | None = None) -> Chart:
        if title is None:
            title = title_of(Path(source)) if isinstance(source, str | os.PathLike) else ""
        if hasattr(source, "read"):
            source = source.read()
        music, key = self.recognizer.read(source), Key.parse(self.key) if self.key else None
        made = self._of_audio(music, beats, key) if isinstance(music, Audio) else self._of_notes(music, beats, key)
        credit = self.recognizer.credit_for(source)
        presented = replace(made, title=printable(title), model=credit, capo=self.capo, notation=self.notation)
        return presented.transpose(self.transpose)

    def _of_audio(self, audio: Audio, beats: Beats | None, key: Key | None) -> Chart:
        frames, vocabulary = self.recognizer.frames(audio), self.recognizer.options.vocabulary
        frames.warn_of_tuning()
        heard = frames.timeline(vocabulary)
        beats = self._with_bars(beats, lambda: _at_trackers_rate(audio), changes_in(frames, heard))
        evidence = Evidence(frames.scores, frames.decoder, frames.frame_rate, vocabulary) if frames.scores else None
        return build_chart(heard, bars_of_beats(beats, frames.duration), evidence, key)

    def _of_notes(self, score: Score, beats: Beats | None, key: Key | None) -> Chart:
        heard = self.recognizer.timeline(score, self.key)
        bars, is_overruled = bars_of_score(score), beats is not None or self.tempo or self.metre
        own_beats = Beats(tuple(time for bar in bars for time in bar.beats))
        if score.clock is None:
            if is_overruled:
                raise InputError(f"{score.name}: sheet music has its own bars, so it takes no tempo, metre or beats")
            return build_chart(heard, bars, key=key, unit="quarters")
        if bars and not is_overruled and not bars_fit(bars, heard):
            message = f"{score.name}: its bar lines do not fit its chords, so the beat tracker placed them"
            warnings.warn(message, InputWarning, stacklevel=2)
            beats, is_overruled = own_beats, True
        if is_overruled or not bars:
            # Many files keep to their beats but leave out their metre, which then reads as 4/4.
            if bars and beats is None and not self.tempo and str(self.metre).endswith(f"/{bars[0].metre.denominator}"):
                beats = own_beats
            found = self._with_bars(beats, lambda: sound_of(score, SAMPLING_RATE), changes_of(heard))
            bars = bars_of_beats(found, heard.duration)
        return build_chart(heard, bars, key=key)

    def _with_bars(self, given: Beats | None, samples: Callable[[], np.ndarray], changes: np.ndarray) -> Beats:
        if given is not None and (given.positions or not given):
            return replace(given, metre=self.metre or given.metre)
        times, metre = (given.times, self.metre or given.metre) if given else (None, self.metre)
        return track_samples(
            samples(), changes=changes, tempo=self.tempo, metre=metre, times=times, model=self.beat_model
        )


@dataclass(frozen=True)
class ChartRenderer:
    """A file's chart in one of the output formats. `given_beats` gives the beats for a file."""

    charter: Charter
    output_format: str
    instrument: str | None = None
    given_beats: BeatFinder | None = None

    def __call__(self, file: Path, source: Path | bytes) -> bytes:
        beats = self.given_beats(file, source) if self.given_beats else None
        made = self.charter.chart(source, beats, title_of(file))
        is_audio = isinstance(self.charter.recognizer.engine_for(source), AudioEngine)
        audio = with_track(source, self.charter.recognizer.options.track) if is_audio else None
        with naming(file):
            return render_chart(made, self.output_format, audio, self.instrument or "piano")


def changes_in(frames: Frames, heard: Timeline) -> np.ndarray:
    """What votes for the bar lines: the network's own sense of a change if it has one, or else its finished chords."""
    if frames.scores is None or frames.scores.change is None or abs(frames.frame_rate - CHANGE_RATE) > 1e-6:
        return changes_of(heard)
    return 0.5 + 0.5 * np.tanh(frames.scores.change / 2)


def _at_trackers_rate(audio: Audio) -> np.ndarray:
    if audio.sampling_rate == SAMPLING_RATE:
        return audio.samples
    return soxr.resample(
        np.asarray(audio.samples[: len(audio.samples)], np.float32), audio.sampling_rate, SAMPLING_RATE
    )


def chart(
    source: Any,
    model: ModelChoice = None,
    *,
    key: str | None = None,
    transpose: int = 0,
    capo: int = 0,
    notation: str = "letters",
    tempo: float | None = None,
    metre: str | None = None,
    beats: Beats | PathLike | Sequence[float] | None = None,
    beat_model: Any = None,
    retune: bool | None = None,
    device: Any = None,
    **options: Any,
) -> Any:
    """The chart of a recording, a score or a MIDI file: its chords in bars, with its keys and its sections.

    Sheet music and MIDI that keeps to its beats bring their own bars. Other music goes through the beat tracker. With
    the default models for audio, this does not import PyTorch.

    Args:
        source: Anything that `recognize` takes.
        model: The model that names the chords, as for `recognize`.
        key: The key of the whole song before transposing, such as "Eb" or "F#m". By default the keys are found.
        transpose: Semitones by which every chord and key is moved.
        capo: Printed charts show the shapes for a capo on this fret, from 0 to 11.
        notation: How printed charts write a chord: "letters", "roman" or "nashville".
        tempo: Roughly how many beats there are in a minute. It settles a doubt between half and double tempo.
        metre: Such as "4/4", "3/4" or "6/8". The beat of 6/8 is the dotted quarter.
        beats: Beats to use in place of the tracker's: a `Beats`, a file of beats, or their times in seconds. If they
            have no positions in the bar, the tracker finds those.
        beat_model: A beat tracker in place of the default, as for `track_beats`.
        retune: As for `recognize`.
        device: As for `recognize`.
        **options: The other keywords of `recognize`, such as `vocabulary`, `sampling_rate`, `tuning` and `parts`.

    Returns:
        A `Chart`. A list of sources gives a list of charts, and a dataset or a generator gives an iterator of them.

    Raises:
        InputError: A source or an option cannot be used.
        ModelError: A model cannot be found or loaded.
    """
    if beats is not None and tempo is not None:
        raise UsageError("the beats already fix the tempo; give one or the other")
    if isinstance(beats, str | os.PathLike):
        beats = read_beats(beats, metre)
    given = beats if beats is None or isinstance(beats, Beats) else Beats(tuple(beats))
    charter = Charter(
        Recognizer(model, device, retune, **options), key, transpose, capo, notation, tempo, metre, beat_model
    )
    if not is_collection(source):
        return charter.chart(source, given)
    if given is not None:
        raise UsageError("beats belong to one song; call chart once for each")
    charts = map(charter.chart, source)
    return list(charts) if isinstance(source, list | tuple) else charts
