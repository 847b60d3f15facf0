"""Made-up outputs of the networks, and the chart that Python makes of each. The page's ports must make the same.

web/test/golden.txt holds those charts, so that a change to Python's charting fails even where Node is missing. When
the twin in web/src/charting has the change too, write the file anew: python -m tests.web_golden
"""

import json
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from chordzoo import Chord, Vocabulary
from chordzoo.charts.bars import bars_of_beats
from chordzoo.charts.building import build_chart
from chordzoo.charts.grid import Evidence
from chordzoo.decoding.beats import CHANGE_RATE, BeatDecoder
from chordzoo.decoding.decoder import Decoder, FrameScores
from chordzoo.features.pitch_spectrogram import BINS, NOTES
from chordzoo.features.rhythm_spectrogram import FRAME_RATE, SAMPLING_RATE
from chordzoo.harmony.beats import beats_per_bar
from chordzoo.io.audio import load_audio

CHORDS = [Chord.parse(name) for name in ("C", "Dm7", "Em", "F", "G7", "Am", "C/E", "Gsus4", "Bb", "Am/G", "Fmaj7", "N")]
SONGS: list[dict[str, Any]] = [
    {"form": "AABAABCB", "metre": "4/4", "tempo": 150, "lead": 1},
    {"form": "0CABCABBC", "metre": "4/4", "tempo": 120, "lead": 0, "sound": True},
    {"form": "AABABAC+", "metre": "4/4", "tempo": 140, "lead": 0, "sound": True},
    {"form": "ABA AB+B+", "metre": "3/4", "tempo": 170, "lead": 0},
    {"form": "AB-AB", "metre": "6/8", "tempo": 70, "lead": 1},
    {"form": "ABAB", "metre": "4/4", "tempo": 160, "lead": 0, "hints": {"tempo": 80, "metre": "2/4"}},
    {"form": "ABA", "metre": "5/4", "tempo": 140, "lead": 0},
    {"form": "AB", "metre": "6/8", "tempo": 60, "lead": 0, "hints": {"tempo": 180, "metre": "6/8"}},
    {"form": "   ", "metre": "4/4", "tempo": 100, "lead": 0},
    {"form": "", "metre": "4/4", "tempo": 100, "lead": 0},
]
"""In a form, a space has no pulse, 0 is a count-in, + raises the section before it and - cuts its last bar short."""


GOLDEN = Path(__file__).parents[1] / "web/test/golden.txt"
DECODER = Decoder(
    "large",
    "viterbi",
    4.0,
    3.0,
    6.0,
    0.5,
    True,
    repeat_weight=0.75,
    song_weight=0.35,
    seventh_penalty=0.5,
    sound_weight=0.9,
)


def cases_of(decoder: Decoder) -> Iterator[tuple[dict[str, np.ndarray], dict[str, Any]]]:
    """For each song, the networks' outputs and what Python makes of them."""
    for index, song in enumerate(SONGS):
        rng = np.random.default_rng(index)
        events = _events(song, rng)
        duration, raw, beats = _network_outputs(events, song["metre"], decoder, rng)
        features = _features(events, len(raw.chords), rng)[: None if song.get("sound") else 0]
        hints = song.get("hints", {"tempo": None, "metre": None})
        scores = decoder.in_context(replace(raw, notes=features[:, NOTES]) if len(features) else raw)
        found = BeatDecoder().decode(beats, 0.5 + 0.5 * np.tanh(scores.change / 2), **hints)
        heard, evidence = decoder.timeline(scores, CHANGE_RATE, duration), Evidence(scores, decoder, CHANGE_RATE)
        chart = build_chart(
            heard, bars_of_beats(found, duration), evidence, features=features if len(features) else None
        )
        outputs = {"chords": raw.chords, "bass": raw.bass, "change": raw.change, "beats": beats, "features": features}
        yield outputs, {"name": repr(song["form"]), "hints": hints, "heard": heard.to_dicts(), "chart": chart}


def golden_text() -> str:
    """As text, the charts show every decision and none of a processor's rounding."""
    return "\n".join(f"{case['name']}\n{case['chart']}\n" for _, case in cases_of(DECODER))


def write_golden(folder: Path, decoder: Decoder) -> dict[str, Any]:
    """Write what web/test/ports.test.ts reads, and give the settings to bundle the ports with."""
    from port_settings import settings_of

    from chordzoo.onnx.metadata import decoding_of

    cases = []
    for index, (outputs, case) in enumerate(cases_of(decoder)):
        for name, values in outputs.items():
            values.tofile(folder / f"{index}-{name}.f32")
        cases.append(case | {"chart": case["chart"].to_dict()})
    (folder / "charts.json").write_text(json.dumps(cases))
    _write_sounds(folder, np.random.default_rng(0))
    chords = {"sampling_rate": SAMPLING_RATE, "frame_rate": CHANGE_RATE, **decoding_of(decoder)}
    return settings_of(chords, {"decoder": asdict(BeatDecoder())}, {})


def _events(song: dict[str, Any], rng: np.random.Generator) -> list[tuple[float, Chord, int]]:
    """Each half of a beat as (length, chord, position in the bar). The position is 0 where no beat starts."""
    count, half = beats_per_bar(song["metre"]), 30 / song["tempo"]

    def bar() -> list[Chord]:
        halves = [CHORDS[rng.integers(len(CHORDS))]] * 2 * count
        if rng.random() < 0.4:
            change = rng.integers(1, len(halves))
            halves[change:] = [CHORDS[rng.integers(len(CHORDS))]] * (len(halves) - change)
        return halves

    phrases = {letter: [bar() for _ in range(4)] for letter in "ABC"}
    sections = {"A": 2 * phrases["A"], "B": phrases["B"] + phrases["A"][:3] + [bar()], "C": phrases["C"]}
    sections["0"] = [[CHORDS[-1]] * 2 * count]
    events = [(0.7, CHORDS[-1], 0), *[(half, CHORDS[4], count), (half, CHORDS[4], 0)] * song["lead"]]
    for letter, mark in zip(song["form"], song["form"][1:] + ".", strict=False):
        if letter == " ":
            events += [(rng.uniform(1, 3), CHORDS[rng.integers(len(CHORDS))], 0) for _ in range(5)]
        for chords in sections.get(letter, []):
            shift = 3 if mark == "+" else 0
            events += [(half, chord.transpose(shift), 0 if at % 2 else 1 + at // 2) for at, chord in enumerate(chords)]
        if mark == "-":
            del events[-2:]
    return events


def _network_outputs(
    events: list[tuple[float, Chord, int]], metre: str, decoder: Decoder, rng: np.random.Generator
) -> tuple[float, FrameScores, np.ndarray]:
    """Noisy enough to leave doubts: each chord has a rival, and both wander in strength."""
    vocabulary = Vocabulary.named(decoder.vocabulary)
    edges = np.cumsum([0, *(length for length, *_ in events)])
    duration = round(float(edges[-1]), 4)
    frames = np.arange(int(np.ceil(duration * CHANGE_RATE)))
    held = (np.searchsorted(edges, (frames + 0.5) / CHANGE_RATE) - 1).clip(0, len(events) - 1)
    ids = np.array([vocabulary.encode(vocabulary.reduce(events[index][1])) for index in held])
    rivals = rng.choice([vocabulary.encode(vocabulary.reduce(chord)) for chord in CHORDS], len(frames))[frames // 13]
    chords, bass = rng.normal(size=(len(frames), len(vocabulary))), rng.normal(size=(len(frames), 13))
    chords[frames, ids] += 8
    chords[frames, rivals] += rng.uniform(2, 9, len(frames))[frames // 13] * (rivals != ids)
    bass[frames, [12 if (note := events[index][1].bass_pitch_class) is None else note for index in held]] += 4
    change = rng.normal(size=len(frames)) + np.where(np.diff(ids, prepend=ids[0]), 2, -3)

    beats = rng.normal(size=(int(np.ceil(duration * FRAME_RATE)), 3)) + np.array([-6, -2, 2 if metre == "6/8" else -2])
    for start, (*_, position) in zip((edges * FRAME_RATE).astype(int), events, strict=False):
        if position:
            beats[start, 0] += 8
            beats[max(start - 3, 0) : start + 4, 1] += 5 if position == 1 else 0
    return (
        duration,
        FrameScores(*(each.astype(np.float32) for each in (chords, bass, change))),
        beats.astype(np.float32),
    )


def _features(events: list[tuple[float, Chord, int]], frames: int, rng: np.random.Generator) -> np.ndarray:
    """Each chord has a spectrum of its own, under noise whose strength wanders."""
    spectra = {chord: rng.uniform(0, 2, 2 * BINS) for chord in dict.fromkeys(chord for _, chord, _ in events)}
    held = np.searchsorted(np.cumsum([length for length, *_ in events])[:-1], (np.arange(frames) + 0.5) / CHANGE_RATE)
    noise = rng.uniform(size=(frames, 2 * BINS)) * rng.uniform(1, 2, frames)[np.arange(frames) // 100, None]
    return (np.array([spectra[events[index][1]] for index in held]) + noise).astype(np.float32)


def _write_sounds(folder: Path, rng: np.random.Generator) -> None:
    """Two channels at each rate, of tones that the models hear and one that must not alias, and Python's mono."""
    for rate, sign in ((44100, 1), (48000, -1), (16000, 1)):
        times = np.arange(rate // 2) / rate
        tones = np.sin(2 * np.pi * np.outer(times, [*rng.uniform(30, 4100, 8), 7000])).mean(axis=1) * np.hanning(
            len(times)
        )
        channels = np.stack([tones, sign * 0.9 * tones]).astype(np.float32)
        channels.tofile(folder / f"{rate}-stereo.f32")
        load_audio({"raw": channels, "sampling_rate": rate}, SAMPLING_RATE).samples.tofile(folder / f"{rate}-mono.f32")


if __name__ == "__main__":
    GOLDEN.write_text(golden_text(), encoding="utf-8")
