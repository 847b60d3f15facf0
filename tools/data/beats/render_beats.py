"""Renders the beat tracker's training music, whose beats are exact. Finished songs are kept, so it can be rerun.

python -m tools.data.beats.render_beats SOURCES DATA    (see build_data.sh)
"""

import argparse
import os
import tarfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from chordzoo.errors import InputError
from chordzoo.features.rhythm_spectrogram import SAMPLING_RATE
from chordzoo.harmony.beats import beats_per_bar
from chordzoo.io.annotations.beats import to_beats_file
from chordzoo.io.audio import write_audio
from chordzoo.io.files import write_text
from chordzoo.io.midi import Midi, read_midi
from tools.data.beats.forms import read_billboard_form
from tools.data.beats.grooves import GROOVES, twelve_bars
from tools.data.beats.performances import Performance, ambience, perform, perform_midi

SECONDS = 26
# TimGM6mb is for scoring alone.
FONTS = ("FluidR3_GM",) * 3 + ("MuseScore_General_Full",) * 3 + ("sf_GMbank", "sf_GMbank", "OPL-3_FM_128M")


def arranged(file: Path, shares: tuple[float, ...], rng: np.random.Generator) -> Performance | None:
    """`shares` are the chances of 4/4, 3/4, 6/8 and free time."""
    if (form := read_billboard_form(file)) is None or not 55 <= form.tempo <= 190:
        return None
    kind = rng.choice(["4/4", "3/4", "6/8", "free"], p=shares)
    if kind == "3/4":
        form = form.rebarred("3/4", 3, rng.uniform(75, 175))
    elif kind == "6/8":
        form = form.rebarred("6/8", 2, rng.uniform(46, 76) if rng.random() < 0.85 else rng.uniform(76, 120))
    else:
        form = replace(form, tempo=form.tempo * np.exp(rng.uniform(-0.06, 0.06)))
    return perform(form, SECONDS, rng, rng.random() < (0.75 if kind == "4/4" else 0.55), kind == "free")


def hurried(file: Path, rng: np.random.Generator) -> Performance | None:
    """Few hits are this fast, and only their backbeat tells them from a slow song with busy eighths."""
    if (form := read_billboard_form(file)) is None or form.tempo < 110:
        return None
    return perform(replace(form, tempo=rng.uniform(145, 190)), SECONDS, rng)


def grooved(file: Path, rng: np.random.Generator) -> Performance | None:
    groove = GROOVES[rng.choice(list(GROOVES))]
    if (form := twelve_bars(rng) if rng.random() < groove.blues else read_billboard_form(file)) is None:
        return None
    return perform(replace(form, tempo=rng.uniform(*groove.tempos)), SECONDS, rng, rng.random() < 0.85, groove=groove)


def uneven(file: Path, metre: str, tempos: tuple[float, float], rng: np.random.Generator) -> Performance | None:
    if (form := read_billboard_form(file)) is None:
        return None
    return perform(form.rebarred(metre, beats_per_bar(metre), rng.uniform(*tempos)), SECONDS, rng, rng.random() < 0.75)


@cache
def midi_of(file: Path) -> Midi:
    return read_midi(file)


def played(file: Path, label_track: int | None, rng: np.random.Generator) -> Performance | None:
    return perform_midi(midi_of(file), SECONDS, rng, label_track)


def render(target: Path, make: Callable[[np.random.Generator], Performance | None]) -> None:
    if target.with_suffix(".beats").exists():
        return
    rng = np.random.default_rng(zlib.crc32(target.name.encode()))
    try:
        performance = make(rng)
    except InputError as error:
        print("left out:", error)
        return
    if performance is not None and performance.parts:
        soundfont = Path(os.environ.get("SOUNDFONTS", "/usr/share/sounds/sf2"), f"{rng.choice(FONTS)}.sf2")
        write_audio(target, performance.record(soundfont, rng), SAMPLING_RATE)
        write_text(target.with_suffix(".beats"), to_beats_file(performance.beats, "the grid that it was rendered on"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path)
    parser.add_argument("data", type=Path)
    arguments = parser.parse_args()
    corpora, output = arguments.data / "corpora", arguments.data / "beats"
    for name in ("billboard", "freedoom", "openmsx", "pop909_cl"):
        if not (corpora / name).is_dir():
            with tarfile.open(arguments.sources / "corpora" / f"{name}.tar.gz") as archive:
                archive.extractall(corpora, filter="data")
    forms = sorted(corpora.glob("billboard/*/salami_chords.txt"))
    for file in forms[:560]:
        render(output / "grooves" / f"{file.parent.name}-groove.flac", partial(grooved, file))
    for file in forms[:400]:
        render(output / "billboard" / f"{file.parent.name}.flac", partial(arranged, file, (0.7, 0.13, 0.11, 0.06)))
    for file in forms[500:620]:
        render(output / "triple" / f"{file.parent.name}.flac", partial(arranged, file, (0, 0.25, 0.6, 0.15)))
    for file in forms[620:650]:
        render(output / "triple" / f"{file.parent.name}.flac", partial(uneven, file, "5/4", (90, 175)))
    for file in forms[650:690]:
        render(output / "triple" / f"{file.parent.name}.flac", partial(uneven, file, "7/8", (180, 270)))
    for file in forms[:120]:
        render(output / "quick" / f"{file.parent.name}-quick.flac", partial(hurried, file))
    for number in range(40):
        render(output / "beatless" / f"{number}.flac", partial(ambience, 15))
    for file in sorted([*corpora.glob("freedoom/*.mid"), *corpora.glob("openmsx/*.mid")]):
        for take in range(2):
            render(output / "games" / f"{file.stem}-{take}.flac", partial(played, file, None))
        midi_of.cache_clear()
    for file in sorted(corpora.glob("pop909_cl/midi/[12]*.mid")):
        render(output / "pop909" / f"{file.stem.strip()}.flac", partial(played, file, 1))
        midi_of.cache_clear()


if __name__ == "__main__":
    main()
