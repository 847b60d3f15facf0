"""Model-labels open recordings with a tracker's beats, and keeps the steady passages.

python -m tools.data.beats.label_beats TEACHERS OUTPUT RECORDING...    (see build_data.sh)

TEACHERS is a copy of registry/ from a fixed commit, so that new bundled weights do not change their own data.

The network hears a few seconds, and no chords. The decoder hears the whole song and its chords, and so knows better
where the network counts at two tempos or takes the third beat for the first. That is what the network learns here.
"""

import argparse
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.special import expit

from chordzoo.data.audio.songs import SOURCE_SUFFIX
from chordzoo.decoding.beats import BEAT, BeatDecoder
from chordzoo.decoding.paths import runs_of
from chordzoo.features.frames import interpolate
from chordzoo.features.rhythm_spectrogram import FRAME_RATE, SAMPLING_RATE, rhythm_spectrogram
from chordzoo.harmony.beats import Beats
from chordzoo.inference.beats import changes_in, load_tracker
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.annotations.beats import to_beats_file
from chordzoo.io.audio import load_audio, write_audio
from chordzoo.io.files import write_text
from chordzoo.runtime.tactus import StandaloneTactus

LABELLER = "model-labelled by tactus and equichord-v2 of chordzoo 0.2, over whole songs"
SPEEDS = (0.87, 1.0, 1.15)
SHORTEST_SECONDS = 14


def mean_logits(tracker: StandaloneTactus, features: np.ndarray) -> np.ndarray:
    """The tracker's logits at several playing speeds, whose mistakes differ."""
    frames, opinions = np.arange(len(features)), []
    for speed in SPEEDS:
        rows = np.arange(0, len(features) - 1, speed)
        logits = tracker.score(interpolate(features, rows))
        opinions.append(np.stack([np.interp(frames, rows, column) for column in logits.T], axis=1))
    return np.mean(opinions, axis=0)


def rigid_grid(times: np.ndarray) -> np.ndarray | None:
    """Most of these recordings were made to a click. Its grid holds where the tracker loses its way."""
    usual = 60 / (Beats(tuple(times)).tempo or 120)
    periods = usual * np.linspace(0.985, 1.015, 1500)
    fits = np.exp(2j * np.pi * times / periods[:, None]).mean(axis=1)
    period, phase = periods[np.abs(fits).argmax()], np.angle(fits[np.abs(fits).argmax()]) / (2 * np.pi)
    counts = np.round(times / period - phase)
    near = np.abs(times - (counts + phase) * period) < 0.035
    if near.mean() < 0.6:
        return None
    grid = np.polyval(np.polyfit(counts[near], times[near], 1), np.arange(counts[near][0], counts[near][-1] + 1))
    # Beats that leave the grid must land on its sixteenths, or else the tempo really changes.
    slips = np.abs((4 * (times / period - phase) + 0.5) % 1 - 0.5) * period / 4
    return grid[grid > 0] if np.mean(slips < 0.03) > 0.88 else None


def trusted_passages(decoder: BeatDecoder, logits: np.ndarray, changes: np.ndarray) -> list[Beats]:
    strength, runs = maximum_filter1d(expit(logits[:, BEAT]), 3), []
    for times in (np.array(stretch.times) for stretch in decoder.decode(logits, changes).stretches()):
        if len(times) < 16:
            continue
        heard = strength[(times * FRAME_RATE).astype(int).clip(0, len(logits) - 1)]
        if heard.mean() > 0.6 and (grid := rigid_grid(times)) is not None:
            runs.append(grid)
            continue
        waits = np.diff(times, append=2 * times[-1] - times[-2])
        is_trusted = (uniform_filter1d(heard, 16) > 0.6) & (np.abs(np.log(waits / np.median(waits))) < 0.15)
        runs += [times[start:stop] for start, stop in runs_of(is_trusted) if is_trusted[start]]
    return [with_bars(decoder, run, logits, changes) for run in runs if run[-1] - run[0] > SHORTEST_SECONDS]


def with_bars(decoder: BeatDecoder, times: np.ndarray, logits: np.ndarray, changes: np.ndarray) -> Beats:
    """Bars are given only if the chords bear them out, or the network alone finds the same and the chords allow."""
    beats = decoder.decode(logits, changes, times=times.tolist())
    agreement = np.mean(
        np.equal(beats.positions, replace(decoder, change_weight=0).decode(logits, times=beats.times).positions)
    )
    first, *others = np.bincount(beats.positions, decoder.changes_on(times, changes))[1:] + 1
    is_borne_out = first > (0.9 if agreement > 0.9 else 1.5) * max(others)
    return beats if is_borne_out and not beats.metre_changes else Beats(beats.times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("teachers", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("recordings", type=Path, nargs="+")
    arguments = parser.parse_args()
    tracker, recognizer = load_tracker(arguments.teachers / "tactus"), Recognizer(arguments.teachers / "equichord-v2")
    # One artist's tracks may be non-commercial.
    for file in (file for file in arguments.recordings if not file.name.startswith("awwaiid")):
        audio = load_audio(file, SAMPLING_RATE)
        logits, changes = mean_logits(tracker, rhythm_spectrogram(audio.samples)), changes_in(recognizer.frames(audio))
        passages = trusted_passages(BeatDecoder(), logits, changes)
        found = (f"{beats.tempo:.0f} {beats.metre} {beats.times[-1] - beats.times[0]:.0f}s," for beats in passages)
        print(file.stem, *found, flush=True)
        for number, beats in enumerate(passages):
            start, end = max(0, beats.times[0] - 0.2), beats.times[-1] + 0.2
            target = arguments.output / f"{file.stem}-{number}.flac"
            write_audio(target, audio.samples[round(start * SAMPLING_RATE) : round(end * SAMPLING_RATE)], SAMPLING_RATE)
            write_text(target.with_suffix(SOURCE_SUFFIX), json.dumps({"group": file.stem}) + "\n")
            moved = replace(beats, times=tuple(time - start for time in beats.times))
            write_text(target.with_suffix(".beats"), to_beats_file(moved, LABELLER))


if __name__ == "__main__":
    main()
