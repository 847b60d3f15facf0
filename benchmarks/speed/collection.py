"""A folder of 200 songs, against the sum of their warm times and one start-up; and its memory against 20 songs'.

python -m benchmarks.speed.collection RECORDINGS/dev
The folder's songs are the dev songs over again, under other names. Give it cores that nothing else is using.
"""

import sys
import tempfile
import time
from collections import Counter
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.speed.recognizing import time_command
from chordzoo.catalogue import DEFAULT_MODEL
from chordzoo.inference.recognizer import Recognizer

if __name__ == "__main__":
    songs = sorted(Path(sys.argv[1]).resolve().glob("*.ogg"))
    with tempfile.TemporaryDirectory() as made:
        soundfile.write(clip := Path(made, "clip.wav"), np.sin(np.arange(4000)), 22050)
        start_up, _ = time_command(clip)
        for count in (20, 200):
            (folder := Path(made, str(count))).mkdir()
            for number, song in enumerate(islice(cycle(songs), count)):
                (folder / f"{number}.ogg").symlink_to(song)
            seconds, megabytes = time_command(folder, "--format", "lab", "--output-dir", Path(made, "out"))
            print(f"{count} songs: {seconds:.1f} s, {megabytes:.0f} MB", flush=True)
    recognize, warm = Recognizer(DEFAULT_MODEL).timeline, 0.0
    recognize(songs[0])
    for song, repeats in Counter(islice(cycle(songs), 200)).items():
        start = time.perf_counter()
        recognize(song)
        warm += repeats * (time.perf_counter() - start)
    print(f"warm times {warm:.1f} s, start-up {start_up:.1f} s: ratio {seconds / (warm + start_up):.2f}")
