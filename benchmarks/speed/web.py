"""The web page against Python: its chords, its speed and its size. It needs Node, a browser and the `dev` extra.

python -m benchmarks.speed.web SONGS [--browser firefox] [--model ID] [--site FOLDER] [--only-speed]
"""

import argparse
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import soundfile

sys.path.insert(1, str(Path(__file__).parents[2] / "tests"))
sys.path.insert(1, str(Path(__file__).parents[2] / "web"))

from browsing import FirefoxPage, chromium, firefox_page, saved_lab, serving, until
from build import build
from playwright.sync_api import Page

import chordzoo
from chordzoo import Chord, Segment, Timeline
from chordzoo.defaults import DEFAULT_MODEL
from chordzoo.io.audio import AUDIO_SUFFIXES, load_audio
from chordzoo.io.audio.mp3 import to_mp3
from chordzoo.io.files import find_files

SECONDS, RATE = 240, 44100


def charted(page: Page | FirefoxPage, file: Path) -> tuple[Timeline, float]:
    """The page's chords, and the seconds from choosing the file to seeing its chart."""
    page.evaluate("document.title = ''")
    start = time.perf_counter()
    page.set_input_files("#file", file.resolve())
    until(page, "document.title !== '' || problem.textContent !== ''", patience=600)
    seconds = time.perf_counter() - start
    if problem := page.evaluate("problem.textContent"):
        sys.exit(problem)
    rows = map(str.split, saved_lab(page).splitlines())
    return Timeline(Segment(float(start), float(end), Chord.parse(chord)) for start, end, chord in rows), seconds


def equal_frames(ours: Timeline, theirs: Timeline) -> np.ndarray:
    """For each 10 ms, whether the two have exactly the same chord, bass included."""
    times = np.arange(0.005, min(ours.duration, theirs.duration), 0.01)
    found, expected = (np.array([str(part.chord) for part in each])[each.indices_at(times)] for each in (ours, theirs))
    return found == expected


def four_minutes(songs: list[Path], folder: Path) -> Path:
    """A stereo MP3 of the first songs, joined."""
    samples = np.zeros(0, np.float32)
    for song in songs:
        if len(samples) < SECONDS * RATE:
            samples = np.append(samples, load_audio(song, RATE).samples)
    soundfile.write(folder / "four.wav", np.resize(samples, SECONDS * RATE)[:, None] * [0.9, 0.7], RATE)
    (folder / "four.mp3").write_bytes(to_mp3(folder / "four.wav"))
    return folder / "four.mp3"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path)
    parser.add_argument("--browser", choices=("chromium", "firefox"), default="chromium")
    parser.add_argument("--model", default=DEFAULT_MODEL)
    parser.add_argument("--site", type=Path, help="a site that was built with that model, to spare building it")
    parser.add_argument("--only-speed", action="store_true")
    arguments = parser.parse_args()
    songs = sorted(find_files(arguments.songs, AUDIO_SUFFIXES))
    with tempfile.TemporaryDirectory() as folder:
        if (site := arguments.site) is None:
            build(site := Path(folder, "site"), arguments.model)
        print(f"size: {sum(file.stat().st_size for file in site.iterdir()) / 1e6:.1f} MB", flush=True)
        long = four_minutes(songs, Path(folder))
        with serving(site) as server, ExitStack() as stack:
            if arguments.browser == "firefox":
                page = stack.enter_context(firefox_page())
            else:
                page = stack.enter_context(chromium()).new_page()
            page.goto(server.url)
            until(page, "doing.textContent.startsWith('Ready')")
            found, seconds = charted(page, long)
            share = equal_frames(found, Timeline(chordzoo.chart(long, arguments.model).segments)).mean()
            print(f"a four-minute MP3: {seconds:.1f} s, with Python's chords for {share:.1%} of it", flush=True)
            frames = []
            for song in [] if arguments.only_speed else songs:
                expected = Timeline(chordzoo.chart(song, arguments.model).segments)
                frames.append(equal_frames(charted(page, song)[0], expected))
                print(f"{frames[-1].mean():.1%}  {song.stem}", flush=True)
        if frames:
            print(f"Python's chords for {np.concatenate(frames).mean():.1%} of the time, in {len(frames)} songs")


if __name__ == "__main__":
    main()
