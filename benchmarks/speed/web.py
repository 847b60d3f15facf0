"""The web page against Python: its chords, its speed and its size. It needs Node, a browser and the `dev` extra.

python -m benchmarks.speed.web SONGS [--browser firefox] [--model ID] [--site FOLDER] [--only-speed]
python -m benchmarks.speed.web SONGS --memory [--before EARLIER_SITE]   (on Linux)
"""

import argparse
import re
import subprocess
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
from benchmarks.recording import record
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


def peak_megabytes(site: Path, file: Path) -> int:
    """The most memory that the tab ever holds while it charts a file, in a fresh Chromium."""
    with serving(site) as server, chromium() as browser:
        page = browser.new_page()
        page.goto(server.url)
        until(page, "doing.textContent.startsWith('Ready')")
        charted(page, file)
        processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
        statuses = "".join(Path(f"/proc/{each['id']}/status").read_text() for each in processes)
        return round(max(map(int, re.findall(r"VmHWM:\s*(\d+)", statuses))) * 1024 / 1e6)


def record_memory(song: Path, sites: dict[str, Path], folder: Path) -> None:
    """It needs the ffmpeg program."""
    rows = []
    for suffix in ("mp3", "m4a"):
        short, long = folder / f"short.{suffix}", folder / f"long.{suffix}"
        first = ["-stream_loop", "-1", "-i", song, "-t", "59.5", "-ar", str(RATE), "-ac", "2", "-b:a", "128k", short]
        for arguments in (first, ["-stream_loop", "19", "-i", short, "-c", "copy", long]):
            subprocess.run(["ffmpeg", "-v", "error", *map(str, arguments)], check=True)
        rows.append(
            [f"20 minutes of stereo {suffix.upper()}", *(peak_megabytes(site, long) for site in sites.values())]
        )
    command = "python -m benchmarks.speed.web DEV_SONGS --memory --before EARLIER_SITE"
    record("web-memory", ["The tab's peak, in MB", *sites], rows, command=command)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path)
    parser.add_argument("--browser", choices=("chromium", "firefox"), default="chromium")
    parser.add_argument("--model", default=DEFAULT_MODEL)
    parser.add_argument("--site", type=Path, help="a site that was built with that model, to spare building it")
    parser.add_argument("--only-speed", action="store_true")
    parser.add_argument("--memory", action="store_true", help="measure that instead")
    parser.add_argument("--before", type=Path, help="a site of the last release, to compare the memory with")
    arguments = parser.parse_args()
    songs = sorted(find_files(arguments.songs, AUDIO_SUFFIXES))
    with tempfile.TemporaryDirectory() as folder:
        if (site := arguments.site) is None:
            build(site := Path(folder, "site"), arguments.model)
        if arguments.memory:
            sites = {"0.1.0": arguments.before, "now": site}
            return record_memory(songs[0], {name: path for name, path in sites.items() if path}, Path(folder))
        size = sum(file.stat().st_size for file in site.iterdir()) / 1e6
        print(f"size: {size:.1f} MB", flush=True)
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
            rows = [
                ["All the site's files, in MB", size],
                ["Seconds from choosing a four-minute MP3 to seeing its bars", seconds],
                ["% of the time with exactly Python's chord", 100 * np.concatenate(frames).mean()],
            ]
            record(
                "web", ["Measure", arguments.browser.title()], rows, command="python -m benchmarks.speed.web DEV_SONGS"
            )


if __name__ == "__main__":
    main()
