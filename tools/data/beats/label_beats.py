"""Model-labels the open recordings with beats, and keeps the passages on which BeatNet's three networks agree.

pip download --no-deps beatnet==1.1.3
python -m tools.data.beats.label_beats SOURCES DATA BeatNet-1.1.3-py3-none-any.whl    (see build_data.sh)

The recordings' chords vote on the downbeats. About one recording in ten is held out.
"""

import argparse
import json
import zlib
from dataclasses import replace
from pathlib import Path

import mir_eval
import numpy as np
from scipy.ndimage import convolve1d, uniform_filter1d
from scipy.special import expit

from chordzoo import read_annotation
from chordzoo.data.audio.songs import SOURCE_SUFFIX
from chordzoo.decoding.beats import BEAT, BeatDecoder, changes_on
from chordzoo.decoding.paths import runs_of
from chordzoo.features.rhythm_spectrogram import FRAME_RATE, SAMPLING_RATE
from chordzoo.harmony.beats import Beats, beats_per_bar
from chordzoo.inference.beats import changes_of
from chordzoo.io.annotations.beats import to_beats_file
from chordzoo.io.audio import load_audio, write_audio
from chordzoo.io.files import write_text
from tools.data.beats.beatnet_teacher import cache_activations

LABELLER = "model-labelled by BeatNet's three networks"
DECODER = BeatDecoder(
    beat_threshold=0.36, tempo_change_penalty=40, pulse_threshold=0, change_weight=2.5, odd_bar_penalty=14
)
TOLERANCE, SHORTEST_SECONDS = 0.05, 14
FAST, FASTEST = 138, 177


def logits_of(activations: np.ndarray) -> np.ndarray:
    """BeatNet's spikes, widened to three frames, in the columns that the decoder reads."""
    other, down = convolve1d(activations.astype(np.float32), [0.7, 1, 0.7], axis=0).T
    beat = np.clip(other + down, 1e-4, 0.98)
    # BeatNet expects one beat in four to be a downbeat.
    return np.stack([np.log(beat / (1 - beat)), np.log((down + 0.01) / (other + 0.03)), -np.ones_like(beat)], axis=1)


def hits(times: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.abs(times[:, None] - others).min(axis=1, initial=np.inf) < TOLERANCE


def rigid_grid(times: np.ndarray) -> np.ndarray | None:
    """Most of these recordings were made to a click. Its grid holds where the teachers lose their way."""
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


def trusted_passages(activations: np.ndarray, changes: np.ndarray) -> list[Beats]:
    logits = logits_of(activations.mean(axis=0))
    times = np.array(DECODER.decode(logits).times)
    if len(times) < 16:
        return []
    opinions = [np.array(DECODER.decode(logits_of(one)).times) for one in activations]
    agreement = sorted(mir_eval.beat.f_measure(times, opinion) for opinion in opinions)
    if agreement[1] > 0.72 and (grid := rigid_grid(times)) is not None:
        times, is_trusted = grid, np.ones(len(grid), bool)
    else:
        waits = np.diff(times, append=2 * times[-1] - times[-2])
        votes = np.mean([hits(times, opinion) for opinion in opinions], axis=0) * (agreement[1] > 0.72)
        is_steady = np.abs(np.log(waits / np.median(waits))) < 0.15
        is_trusted = (uniform_filter1d(votes, 12) > 0.8) & is_steady
    runs = [times[start:stop] for start, stop in runs_of(is_trusted) if is_trusted[start]]
    runs = [at_tapping_tempo(run, logits, changes) for run in runs if run[-1] - run[0] > SHORTEST_SECONDS]
    return [with_bars(run, activations, changes) for run in runs if len(run)]


def at_tapping_tempo(times: np.ndarray, logits: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """BeatNet often counts eighths. Very fast beats are halved, as are fast ones of which every other is weak."""
    tempo, beats = Beats(tuple(times)).tempo or 0, DECODER.decode(logits, changes, times=times.tolist())
    heard = expit(logits[(times * FRAME_RATE).astype(int).clip(0, len(logits) - 1), BEAT])
    weaker, stronger = sorted(heard[start::2].mean() for start in (0, 1))
    if tempo < FASTEST and (tempo < FAST or weaker > 0.72 * stronger):
        return times
    odd_share = np.mean(np.flatnonzero(np.equal(beats.positions, 1)) % 2)
    return times[round(odd_share) :: 2] if beats.metre == "4/4" and abs(odd_share - 0.5) > 0.4 else times[:0]


def with_bars(times: np.ndarray, activations: np.ndarray, changes: np.ndarray) -> Beats:
    """Bars are given only if they are regular and the chords bear them out, or all networks do and the chords allow."""
    beats = replace(DECODER, change_weight=7, odd_bar_penalty=24).decode(
        logits_of(activations.mean(axis=0)), changes, times=times.tolist()
    )
    count, positions = beats_per_bar(beats.metre or "4/4"), np.array(beats.positions)
    alone = [DECODER.decode(logits_of(one), times=beats.times) for one in activations]
    votes = sum(np.mean(positions == other.positions) > 0.75 for other in alone)
    first, *others = np.bincount(positions, changes_on(times, changes))[1:] + 1
    is_borne_out = first > 1.6 * max(others) or (votes >= 2 and first > 1.15 * max(others))
    is_regular = np.sum(np.diff(np.flatnonzero(positions == 1)) != count) <= len(beats) / 80
    return beats if is_regular and (is_borne_out or (votes == 3 and first > 0.85 * max(others))) else Beats(beats.times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("sources", "data", "wheel"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--chords", type=Path, help="holds the labelled recordings and sung, if not DATA/v2")
    arguments = parser.parse_args()
    output = arguments.data / "beats"
    labelled = arguments.chords or arguments.data / "v2"
    chords = {"train": labelled / "recordings", "sung": labelled / "sung"}
    # One artist's tracks may be non-commercial.
    files = [file for name in chords for file in sorted((arguments.sources / "recordings" / name).glob("*.ogg"))]
    files = [file for file in files if not file.name.startswith("awwaiid")]
    cache_activations(arguments.wheel, files, output / "beatnet")
    for file in files:
        changes = changes_of(read_annotation(chords[file.parent.name] / f"{file.stem}.lab"))
        passages = trusted_passages(np.load(output / "beatnet" / f"{file.stem}.npy"), changes)
        print(
            file.stem,
            *(f"{beats.tempo:.0f} {beats.metre} {beats.times[-1] - beats.times[0]:.0f}s," for beats in passages),
        )
        folder = output / ("held-out" if zlib.crc32(file.stem.encode()) % 10 == 0 else "recordings")
        for number, beats in enumerate(passages):
            start, end = max(0, beats.times[0] - 0.2), beats.times[-1] + 0.2
            target = folder / f"{file.stem}-{number}.flac"
            if not target.exists():
                samples = load_audio(file, SAMPLING_RATE).samples
                write_audio(target, samples[round(start * SAMPLING_RATE) : round(end * SAMPLING_RATE)], SAMPLING_RATE)
            write_text(target.with_suffix(SOURCE_SUFFIX), json.dumps({"group": file.stem}) + "\n")
            moved = replace(beats, times=tuple(time - start for time in beats.times))
            write_text(target.with_suffix(".beats"), to_beats_file(moved, LABELLER))


if __name__ == "__main__":
    main()
