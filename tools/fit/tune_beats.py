"""Fits the beat decoder's choice between a tempo and its half, and varies its other settings, on the validation songs.

python -m tools.fit.tune_beats VALIDATION [--model FOLDER] [--vary SETTING...]

The weights that it prints are `PulseDecoder.halving`. They suit one network, so fit them again after training.
"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_predict

from benchmarks.accuracy.validation import RHYTHM_STEPS, heard
from chordzoo.decoding.beats import BEAT, BeatDecoder, changes_by_frame
from chordzoo.decoding.pulse import doubled, level_cues, lopsidedness, usual_tempo
from chordzoo.defaults import DEFAULT_MODEL
from chordzoo.evaluation.beat_metrics import mean_f_measures
from chordzoo.harmony.beats import Beats
from chordzoo.inference.beats import changes_in, load_tracker
from chordzoo.io.annotations.beats import read_beats


class Song(NamedTuple):
    marked: Beats
    logits: np.ndarray
    changes: np.ndarray


def songs_in(folder: Path, model: str | None) -> Iterator[Song]:
    tracker = load_tracker(model)
    for file, frames in heard(DEFAULT_MODEL, folder):
        if (form := file.with_suffix(".form.json")).exists():
            rows = json.loads(form.read_bytes())["beats"]
            positions = tuple(position for _, position in rows)
            marked = Beats(tuple(time for time, _ in rows), positions if all(positions) else ())
        else:
            marked = read_beats(marks) if (marks := file.with_suffix(".beats")).exists() else Beats()
        if marked:
            rhythm = np.load(file)["rhythm"].astype(np.float32) / RHYTHM_STEPS
            yield Song(marked, tracker.score(rhythm), changes_in(frames))


def choices(decoder: BeatDecoder, song: Song) -> Iterator[tuple[list[float], bool]]:
    """The cues of each choice that the decoder makes in a song, and whether people counted the slower tempo."""
    pulse, strength = decoder.pulse, expit(song.logits[:, BEAT])
    gains, changes = pulse.gains(strength), changes_by_frame(song.changes, len(strength))
    if len(frames := pulse.steady(pulse.chain(gains, pulse.tempos), strength, pulse.reach)) < 16:
        return
    tempo = usual_tempo(frames)
    frames = pulse.steady(pulse.chain(gains, pulse.tempos, tempo), strength, pulse.reach)
    faster = [(frames, tempo)] * (lopsidedness(frames, changes) >= pulse.lopsided) + [(doubled(frames), 2 * tempo)]
    for beats, fast in faster:
        octaves = np.log2(fast / (song.marked.tempo or 1))
        if 2 * pulse.tempos[0] <= fast <= pulse.tempos[1] and min(abs(octaves), abs(octaves - 1)) < 0.1:
            yield level_cues(beats, fast, strength, changes), octaves > 0.5


def fit_halving(decoder: BeatDecoder, songs: list[Song]) -> None:
    rows = [(number, *choice) for number, song in enumerate(songs) for choice in choices(decoder, song)]
    groups, cues, is_slower = map(np.array, zip(*rows, strict=True))
    model = LogisticRegression(C=100, max_iter=1000)
    held_out = cross_val_predict(model, cues[:, 1:], is_slower, groups=groups, cv=GroupKFold(5))
    model.fit(cues[:, 1:], is_slower)
    print("halving:", np.append(model.intercept_, model.coef_).round(1).tolist())
    print(f"cross-validated by song, {np.sum(held_out == is_slower)} of {len(rows)} choices are right")


def report(title: str, decoder: BeatDecoder, sets: dict[str, list[Song]]) -> None:
    print(f"{title:32}", end="")
    for name, songs in sets.items():
        scores = mean_f_measures((song.marked, decoder.decode(song.logits, song.changes)) for song in songs)
        print(f"   {name}", *(f"{100 * value:.1f}" for value in scores.values()), end="")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--vary", nargs="*", default=[], choices=list(vars(BeatDecoder())))
    arguments = parser.parse_args()
    decoder = load_tracker(arguments.model).decoder
    sets = {name: list(songs_in(arguments.folder / name, arguments.model)) for name in ("songs", "genres")}
    fit_halving(decoder, [song for songs in sets.values() for song in songs])
    report("beats and downbeats, as saved", decoder, sets)
    for setting in arguments.vary:
        for factor in (0.7, 1.4):
            value = factor * getattr(decoder, setting)
            report(f"{setting} {value:.3g}", replace(decoder, **{setting: value}), sets)


if __name__ == "__main__":
    main()
