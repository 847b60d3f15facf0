"""Score models on generated music of each kind that is hard to name, in all twelve keys, and on real single chords.

python -m benchmarks.accuracy.hard_kinds DATA/hard MODEL... --soundfont TimGM6mb.sf2 [--single RECORDINGS/single]

The music is written out here, apart from the arranger that made the training data. A figure is the share of the time
at which root, quality and bass are all right. The real single chords count as right if the longest-held triad is.
"""

import argparse
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.recording import record
from chordzoo import Chord, Segment, Timeline, read_annotation
from chordzoo.data.audio.augmentation.sound import change_speed
from chordzoo.data.audio.rendering.parts import Part, place
from chordzoo.data.audio.rendering.render import perform
from chordzoo.data.audio.rendering.styles import Performance
from chordzoo.data.audio.songs import write_labels
from chordzoo.inference.recognizer import Recognizer
from chordzoo.io.audio import write_audio

RATE = 22050
KEYBOARDS = (0, 4, 16, 24, 48, 21)


class Kind(NamedTuple):
    """`chords` are in C major or A minor. `bass` is "held", "walking" or None, and `named` what should be heard."""

    chords: str
    seconds: float = 2.0
    programs: tuple[int, ...] = KEYBOARDS
    lowest: int = 55
    bass: str | None = "held"
    rootless: bool = False
    named: str | None = None
    vocabulary: str | None = None


RIFF = Kind("A5 F5 C5 G5 A5 D5 E5 A5", 1.5, (29, 30, 27), 40)
KINDS = {
    "power chords": RIFF,
    "power chords as triads": RIFF._replace(named="Am F C G Am Dm Em Am", vocabulary="majmin"),
    "inversions": Kind("C G/B Am C/G F C/E Dm/F C/G G C"),
    "slash chords and pedals": Kind("C F/G C C/D G C F/C G/C C Am Am/G F"),
    "walking bass": Kind("Cmaj7 Am7 Dm7 G7 Em7 A7 Dm7 G7", bass="walking"),
    "sevenths and suspensions": Kind("Cmaj7 C7 Fmaj7 Dm7 G7sus4 G7 Csus4 C Bm7b5 E7"),
    "moving inner line": Kind("Am Am(maj7) Am7 Am6 Dm E7 Am"),
    "ninths, rootless": Kind("Dm9 G9 Cmaj9 Am9 Fadd9 G7 Cadd9", rootless=True),
    "high register": Kind("C Am F G Dm Em G C", programs=(0, 4, 11, 48), lowest=77, bass=None),
    "four chords a second": Kind("C F G Am Dm Em F G " * 3, 0.25, (0, 4, 16, 24)),
    "one short chord": Kind("C", 1.5, (0, 21, 25, 40), bass=None),
    "one short minor chord": Kind("Am", 1.5, (0, 21, 25, 40), bass=None),
    "two tunings": Kind("D Bm E A D Bm E A C Am F G"),
    "hum and room noise": Kind("N", 8.0),
}


def timeline_of(chords: str, seconds: float, key: int) -> Timeline:
    parsed = map(Chord.parse, chords.split())
    return Timeline(Segment(at * seconds, (at + 1) * seconds, chord) for at, chord in enumerate(parsed)).transpose(key)


def band_for(kind: Kind, key: int) -> tuple[Part, Part]:
    player, bassist = Part(kind.programs[key % len(kind.programs)], 95), Part(32 + key % 3, 105)
    parts = list(timeline_of(kind.chords, kind.seconds, key))
    for part, following in zip(parts, [*parts[1:], parts[0]], strict=True):
        if (root := part.chord.root) is None:
            continue
        tones = sorted(part.chord.tones - ({0} if kind.rootless and len(part.chord.tones) > 4 else set()))
        pitches = [place(root + tone, kind.lowest) for tone in tones]
        if len(tones) == 2:
            pitches = [place(root, kind.lowest) + step for step in (0, 7, 12)]
        strikes = np.linspace(part.start, part.end, max(1, round(kind.seconds)) + 1)
        player.notes += [(at, strikes[1] - strikes[0] + at, pitch, 90) for at in strikes[:-1] for pitch in pitches]
        low = place(part.chord.bass_pitch_class, 31)
        line = [low] * (len(strikes) - 1)
        if kind.bass == "walking":
            line = [low, low + tones[1], low + tones[2], place(following.chord.root, 31) + 1]
        step = kind.seconds / len(line)
        if kind.bass:
            bassist.notes += [
                (part.start + at * step, part.start + (at + 1) * step, pitch, 100) for at, pitch in enumerate(line)
            ]
    return player, bassist


def render(name: str, key: int, soundfont: Path, target: Path) -> None:
    kind, rng = KINDS[name], np.random.default_rng([key, 99])
    timeline, (player, bassist) = timeline_of(kind.named or kind.chords, kind.seconds, key), band_for(kind, key)
    performance = Performance(timeline, [player, bassist])
    if name.startswith("power"):
        performance = replace(performance, band=[bassist], amplified=[player], gain=1.0 + key)
    if name.startswith("hum"):
        performance = replace(performance, band=[], room=0.0)
    samples = perform(performance, soundfont, RATE, rng)
    if name == "two tunings":
        tail, factor = change_speed(samples[16 * RATE :], 45 if key % 2 else -45)
        samples = np.append(samples[: 16 * RATE], tail)
        moved = (
            replace(part, start=part.start + 16, end=part.end + 16) for part in timeline.crop(16, 24).stretch(factor)
        )
        timeline = Timeline([*timeline.crop(0, 16), *moved])
    write_audio(target, samples, RATE)
    write_labels(target, timeline, name, "its own making")


def share_right(reference: Timeline, estimate: Timeline) -> float:
    """Am/G and Am7/G are the same notes over the same bass."""

    def sounds(timeline: Timeline) -> list[object]:
        chords = [timeline.segments[min(at, len(timeline) - 1)].chord for at in timeline.indices_at(times)]
        return [(chord.root, chord.tones | chord.core, chord.bass) for chord in chords]

    times = np.arange(0.005, reference.duration, 0.01)
    return float(np.mean([ours == theirs for ours, theirs in zip(sounds(reference), sounds(estimate), strict=True)]))


def score_singles(model: str, folder: Path) -> dict[str, float]:
    recognizer, hits = Recognizer(model, vocabulary="majmin"), defaultdict(list)
    for file in sorted(folder.glob("*-*-*.*")):
        instrument, chord, _ = file.stem.split("-")
        held = Counter()
        for segment in recognizer.timeline(file):
            if segment.chord.root is not None:
                held[segment.chord] += segment.duration
        hits[instrument].append(max(held, key=held.get, default=None) == Chord.parse(chord))
    return {name: float(np.mean(found)) for name, found in hits.items()}


def score(model: str, folder: Path, soundfont: Path) -> dict[str, float]:
    shares = {}
    for name, kind in KINDS.items():
        recognizer, found = Recognizer(model, vocabulary=kind.vocabulary), []
        for key in range(12):
            file = folder / soundfont.stem / f"{name.replace(' ', '-')}-{key}.flac"
            if not file.with_suffix(".lab").exists():
                render(name, key, soundfont, file)
            found.append(share_right(read_annotation(file.with_suffix(".lab")), recognizer.timeline(file)))
        shares[name] = float(np.mean(found))
    return shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("models", nargs="+")
    parser.add_argument("--soundfont", type=Path, required=True)
    parser.add_argument("--single", type=Path)
    arguments = parser.parse_args()
    models = arguments.models
    tables = {("hard-kinds", "Kind"): [score(model, arguments.folder, arguments.soundfont) for model in models]}
    if arguments.single:
        tables["single-chords", "Instrument"] = [score_singles(model, arguments.single) for model in models]
    for (table, heading), columns in tables.items():
        rows = ([name[0].upper() + name[1:], *(round(100 * each[name]) for each in columns)] for name in columns[0])
        record(table, [heading, *(f"`{Path(model).name}`" for model in models)], rows)


if __name__ == "__main__":
    main()
