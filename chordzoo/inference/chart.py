"""`chordzoo.chart`, and the object behind it and its command."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from chordzoo.charts.bars import bars_of_beats, bars_of_score
from chordzoo.charts.building import build_chart
from chordzoo.charts.capo import best_capo
from chordzoo.charts.chart import Chart, check_presentation
from chordzoo.charts.grid import Evidence, bars_fit
from chordzoo.errors import InputError, InputWarning, UsageError
from chordzoo.exports.sheet import printable
from chordzoo.harmony.beats import Beats
from chordzoo.harmony.key import Key
from chordzoo.harmony.score import Score
from chordzoo.inference.beats import Tracking
from chordzoo.inference.recognizer import ModelChoice, Recognizer
from chordzoo.io.annotations.beats import read_beats, seconds_of
from chordzoo.io.audio import with_track
from chordzoo.io.audio.mixing import Audio
from chordzoo.io.files import PathLike
from chordzoo.io.kinds import title_of
from chordzoo.io.sources import is_collection, with_rate

if TYPE_CHECKING:
    from chordzoo.inference.lyrics import LyricsSetter


@dataclass(frozen=True)
class Charter:
    """Makes charts with one recognizer. The other fields are the arguments of `chart`."""

    recognizer: Recognizer
    tracking: Tracking = field(default_factory=Tracking)
    key: str | None = None
    transpose: int = 0
    capo: int | Literal["auto"] = 0
    notation: str = "letters"
    lyrics: "LyricsSetter | None" = None

    def __post_init__(self) -> None:
        check_presentation(0 if self.capo == "auto" else self.capo, self.notation)
        if self.key:
            Key.parse(self.key)

    def chart(self, source: Any, beats: Beats | None = None, file: Path | None = None) -> Chart:
        """`file` is where the source came from, if it is no path itself."""
        file = file or (Path(source) if isinstance(source, str | os.PathLike) else None)
        if hasattr(source, "read"):
            source = source.read()
        music, key = self.recognizer.read(source), Key.parse(self.key) if self.key else None
        made = self._of_audio(music, beats, key) if isinstance(music, Audio) else self._of_notes(music, beats, key)
        made = replace(made, title=printable(title_of(file)) if file else "", model=self.recognizer.credit_for(source))
        if self.lyrics:
            options = self.recognizer.options
            made = self.lyrics.add_to(made, with_track(with_rate(source, options.sampling_rate), options.track), file)
        made = made.transpose(self.transpose)
        capo = best_capo(made.segments) if self.capo == "auto" else self.capo
        return replace(made, capo=capo, notation=self.notation)

    def _of_audio(self, audio: Audio, beats: Beats | None, key: Key | None) -> Chart:
        frames, vocabulary = self.recognizer.frames(audio), self.recognizer.options.vocabulary
        frames.warn_of_tuning()
        bars = bars_of_beats(self.tracking.of_audio(audio, frames, beats), frames.duration)
        evidence = Evidence(frames.scores, frames.decoder, frames.frame_rate, vocabulary) if frames.scores else None
        return build_chart(frames.timeline(vocabulary), bars, evidence, key, features=frames.features)

    def _of_notes(self, score: Score, beats: Beats | None, key: Key | None) -> Chart:
        heard, hints = self.recognizer.timeline(score, self.key), self.tracking
        bars, is_overruled = bars_of_score(score), beats is not None or hints.tempo or hints.metre or hints.bar_at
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
            keeps_its_beat = bars and (not hints.metre or hints.metre.endswith(f"/{bars[0].metre.denominator}"))
            if keeps_its_beat and beats is None and not hints.tempo:
                beats = own_beats
            bars = bars_of_beats(hints.of_notes(score, heard, beats), heard.duration)
        return build_chart(heard, bars, key=key)


def chart(
    source: Any,
    model: ModelChoice = None,
    *,
    key: str | None = None,
    transpose: int = 0,
    capo: int | Literal["auto"] = 0,
    notation: str = "letters",
    tempo: float | None = None,
    metre: str | None = None,
    beats: Beats | PathLike | Sequence[float] | None = None,
    beat_model: Any = None,
    retune: bool | None = None,
    device: Any = None,
    bar_at: float | str | Sequence[float | str] = (),
    lyrics: PathLike | None = None,
    lyrics_model: PathLike | None = None,
    language: str | None = None,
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
        capo: Printed charts show the shapes for a capo on this fret, from 0 to 11. "auto" takes the fret that
            gives a guitar the most open shapes.
        notation: How printed charts write a chord: "letters", "roman" or "nashville".
        tempo: Roughly how many beats there are in a minute. It settles a doubt between half and double tempo.
        metre: Such as "4/4", "3/4" or "6/8". The beat of 6/8 is the dotted quarter.
        beats: Beats to use in place of the tracker's: a `Beats`, a file of beats, or their times in seconds. If they
            have no positions in the bar, the tracker finds those.
        beat_model: A beat tracker in place of the default, as for `track_beats`.
        retune: As for `recognize`.
        device: As for `recognize`.
        bar_at: Times, in seconds or as "1:23.5", at whose nearest beat a bar starts. The bars around follow.
        lyrics: Words to put the chords over: a text or LRC file, a folder of them named as the songs are, the text
            itself, or "auto" to transcribe a draft. This needs PyTorch, and downloads speech models on first use.
        lyrics_model: Any Whisper, by its Hub id or its folder, in place of the default.
        language: The language of the words, such as "es" or "Spanish". By default it is detected.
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
    times = tuple(map(seconds_of, [bar_at] if isinstance(bar_at, str | int | float) else bar_at))
    setter = None
    if lyrics is not None:
        from chordzoo.inference.lyrics import LyricsSetter

        setter = LyricsSetter(lyrics, lyrics_model, language, device)
    recognizer, tracking = Recognizer(model, device, retune, **options), Tracking(tempo, metre, times, beat_model)
    charter = Charter(recognizer, tracking, key, transpose, capo, notation, setter)
    if not is_collection(source):
        return charter.chart(source, given)
    if given is not None or times or (setter and setter.is_for_one_song):
        raise UsageError("beats, bar_at and lyrics belong to one song; call chart once for each")
    charts = map(charter.chart, source)
    return list(charts) if isinstance(source, list | tuple) else charts
