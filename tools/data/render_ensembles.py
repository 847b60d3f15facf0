"""Render When in Rome on strings, winds, organ and choir: sustained voices, with passing notes that are no chord's.

python -m tools.data.render_ensembles CORPORA DATA TEST_FONT FONT...    (see build_data.sh)

DATA/v3/ensembles is for training, from the textbooks' four-part exercises and the songs. DATA/ensembles-test has
Beethoven's quartets, whose analyses are non-commercial, and held-out songs and exercises, on another soundfont.
"""

import re
import sys
import zlib
from itertools import pairwise
from pathlib import Path

import numpy as np

from chordzoo.data.audio.melody import local_scale
from chordzoo.data.audio.rendering.arranger import loosen
from chordzoo.data.audio.rendering.parts import Part
from chordzoo.data.audio.rendering.render import perform
from chordzoo.data.audio.rendering.styles import Performance
from chordzoo.data.audio.songs import write_labels
from chordzoo.data.notes.corpora import read_pieces
from chordzoo.data.notes.pieces import TRAIN, Piece
from chordzoo.features.pitch_spectrogram import SAMPLING_RATE
from chordzoo.harmony import Segment, Timeline
from chordzoo.io.audio import write_audio

SECONDS = 24
PIECES = "Reger|Rimsky|Tchaikovsky|Lieder|Quartets/.*/Op018"
# General MIDI programs for the bass, the tenor, the alto and the soprano.
ENSEMBLES = {
    "strings": ((42, 42, 43, 48), (41, 42, 48), (40, 41, 49), (40, 40, 48)),
    "winds": ((70, 70, 58, 67), (66, 60, 57, 71), (71, 65, 69, 56), (40, 73, 68, 56)),
    "organ": ((19, 16, 20),) * 4,
    "choir": ((52, 52, 53),) * 4,
}
Note = tuple[float, float, int, float]


def voices_of(piece: Piece, start: float, end: float, pace: float) -> list[list[Note]]:
    """Four parts from the lowest up, by how many notes sound below each. `pace` is in seconds to the quarter note."""
    notes = piece.score.notes[(piece.score.notes["end"] > start) & (piece.score.notes["start"] < end)]
    voices: list[list[Note]] = [[], [], [], []]
    for onset, offset, pitch, _ in np.sort(notes, order="start").tolist():
        sounding = notes["pitch"][(notes["start"] <= onset) & (notes["end"] > onset)]
        below, above = (sounding < pitch).sum(), (sounding > pitch).sum()
        voice = 0 if not below and pitch < 64 else 3 if not above else 1 if below <= above else 2
        voices[voice].append(((max(onset, start) - start) * pace, (min(offset, end) - start) * pace, pitch, 85))
    return voices


def with_passing_notes(voice: list[Note], timeline: Timeline, chance: float, rng: np.random.Generator) -> list[Note]:
    """Fill thirds, turn repeated notes and suspend falling steps, as a chorale does and a textbook's exercise not."""
    ornamented, delay = [], 0.0
    for (start, end, pitch, loudness), (onset, offset, following, _) in pairwise([*voice, (np.inf, np.inf, 0, 0)]):
        start, delay, step = start + delay, 0.0, following - pitch
        if abs(onset - end) < 1e-3 and end - start > 0.45 and rng.random() < chance:
            scale = local_scale(timeline, start)
            between = range(min(pitch, following) + 1, max(pitch, following)) if step else (pitch - 1, pitch - 2)
            others = [other for other in between if other % 12 in scale]
            if others and abs(step) in (0, 3, 4):
                middle = max((start + end) / 2, end - 0.5)
                ornamented.append((start, middle, pitch, loudness))
                start, pitch = middle, others[0]
            elif step in (-1, -2) and rng.random() < 0.3:
                delay = min((offset - onset) / 2, 0.5)
        ornamented.append((start, end + delay, pitch, loudness))
    return ornamented


def render(piece: Piece, take: int, folder: Path, soundfonts: list[Path]) -> None:
    name = re.sub(r"\W+", "-", piece.id.encode("ascii", "ignore").decode())[-80:]
    target = folder / f"{name}-{take}.flac"
    if target.with_suffix(".lab").exists():
        return
    rng = np.random.default_rng([zlib.crc32(name.encode()), take])
    quarters_per_chord = np.median([part.duration for part in piece.timeline])
    pace = float(np.clip(rng.uniform(0.6, 1.4) / quarters_per_chord, 0.35, 1.1))
    start = rng.uniform(0, max(0, piece.timeline.duration - SECONDS / pace))
    end = min(start + SECONDS / pace, piece.timeline.duration)
    excerpt = piece.timeline.crop(start, end).stretch(pace)
    timeline = Timeline(Segment(part.start, part.end, part.chord) for part in excerpt)
    chance = rng.uniform(0.2, 0.8) if "Textbooks" in piece.id else 0
    band = [
        loosen(Part(int(rng.choice(programs)), rng.uniform(80, 110), notes=notes), rng)
        for programs, voice in zip(
            ENSEMBLES[rng.choice(["strings", "winds", *ENSEMBLES])], voices_of(piece, start, end, pace), strict=True
        )
        if (notes := with_passing_notes(voice, timeline, chance, rng))
    ]
    soundfont = soundfonts[rng.integers(len(soundfonts))]
    write_audio(target, perform(Performance(timeline, band), soundfont, SAMPLING_RATE, rng), SAMPLING_RATE)
    write_labels(target, timeline, piece.group, piece.labelled_by)


def main() -> None:
    corpora, data, test_font, *soundfonts = map(Path, sys.argv[1:])
    for piece in read_pieces("when-in-rome", corpora / "when_in_rome", PIECES)[0]:
        is_exercise = "Textbooks" in piece.id
        is_held_out = zlib.crc32(piece.id.encode()) % 10 == 0 if is_exercise else piece.split != TRAIN
        if is_held_out or "Quartets" in piece.id:
            render(piece, 0, data / "ensembles-test", [test_font])
        else:
            for take in range(2 if is_exercise else 1):
                render(piece, take, data / "v3" / "ensembles", soundfonts)


if __name__ == "__main__":
    main()
