"""Varies each setting of the beat decoder alone, on music that is neither trained on nor reported as a test.

python -m tools.fit.tune_beats DATA [--model FOLDER] [--only SETTING...]    (see build_data.sh)
"""

import argparse
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from chordzoo import read_annotation
from chordzoo.data.beats.corpus import read_beat_songs
from chordzoo.decoding.beats import BeatDecoder
from chordzoo.evaluation.beat_metrics import mean_f_measures
from chordzoo.features.rhythm_spectrogram import SAMPLING_RATE
from chordzoo.harmony.beats import Beats
from chordzoo.inference.beats import changes_in, load_tracker
from chordzoo.io.annotations.beats import read_beats
from chordzoo.io.audio import load_audio

Song = tuple[Beats, np.ndarray, np.ndarray | None]
"""The reference, the tracker's logits and the chord changes."""


def excerpt_beats(file: Path, corpus: Path) -> Beats:
    """AIST's beats within an excerpt, which is placed by its chord changes."""
    name, chords = file.stem.removesuffix("-0"), read_annotation(file.with_suffix(".lab"))
    whole = np.array([segment.start for segment in read_annotation(corpus / "chords" / f"{name}.csv")])
    changes = np.array([segment.start for segment in chords][1:])
    start = min(whole - changes[0], key=lambda shift: np.abs(whole[:, None] - changes - shift).min(axis=0).sum())
    beats = read_beats(corpus / "beats" / f"{name}.csv")
    first, stop = np.searchsorted(beats.times, [start, start + chords.duration])
    return Beats(tuple(np.array(beats.times[first:stop]) - start), beats.positions[first:stop], beats.metre)


def references(data: Path) -> dict[str, dict[Path, Beats]]:
    rwc = {file: excerpt_beats(file, data / "corpora/rwc_pop") for file in sorted(data.glob("rwc-validation/*.flac"))}
    folders = {name: read_beat_songs(data / "beats" / name)[0] for name in ("held-out", "metres")}
    return {"rwc-validation": rwc} | {
        name: {song.audio: song.beats for song in songs} for name, songs in folders.items()
    }


def report(title: str, decoder: BeatDecoder, sets: dict[str, list[Song]]) -> dict[str, list[tuple[Beats, Beats]]]:
    pairs = {name: [(truth, decoder.decode(*heard)) for truth, *heard in songs] for name, songs in sets.items()}
    scores = (" ".join(f"{100 * value:.1f}" for value in mean_f_measures(each).values()) for each in pairs.values())
    print(f"{title:32}", *(f"{name} {score}" for name, score in zip(sets, scores, strict=True)), sep="   ", flush=True)
    return pairs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--only", nargs="*", default=list(asdict(BeatDecoder())))
    arguments = parser.parse_args()
    tracker, sets = load_tracker(arguments.model), {}
    for name, songs in references(arguments.data).items():
        sounds = ((load_audio(file, SAMPLING_RATE), truth) for file, truth in songs.items())
        sets[name] = [(truth, tracker.logits(audio.samples), changes_in(audio)) for audio, truth in sounds]
    pairs = report("beats and downbeats, as saved", tracker.decoder, sets)
    print("metres, played and found:", Counter((truth.metre, found.metre) for truth, found in pairs["metres"]))
    for setting in arguments.only:
        for factor in (0.7, 1.4):
            value = factor * getattr(tracker.decoder, setting)
            report(f"{setting} {value:.3g}", replace(tracker.decoder, **{setting: value}), sets)


if __name__ == "__main__":
    main()
