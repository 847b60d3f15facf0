"""Render the arranged sets that equichord-v2 trains on: python -m tools.data.build_styles CORPORA OUT FONT...

build_data.sh calls this. Each set takes its own share of the progressions, and finished songs are kept.
"""

import sys
from pathlib import Path

from chordzoo.data.audio.corpora import read_corpus
from chordzoo.data.audio.rendering.render import RenderSettings, render_song
from chordzoo.parallel import attempt_each

# For each style: the seconds of each progression that it plays, and how many of Billboard's and of POP909-CL's.
SETS = {
    "pop": (30, 560, 120),
    "plain": (30, 150, 0),
    "solo": (20, 240, 80),
    "rock": (24, 200, 0),
    "jazz": (24, 100, 40),
    "fast": (70, 90, 70),
    "single": (30, 700, 200),
    "empty-room": (12, 140, 0),
    "duo": (20, 160, 40),
    "charted": (30, 560, 120),
}


def main() -> None:
    corpora, data, *soundfonts = map(Path, sys.argv[1:])
    billboard = read_corpus("billboard", corpora / "billboard").songs
    pop909 = read_corpus("pop909-cl", corpora / "pop909_cl", only="^(5|6[01])").songs
    for seed, (style, (seconds, *counts)) in enumerate(SETS.items()):
        settings = RenderSettings(soundfonts, 11025, seconds, seed=seed, style=style)
        songs = [
            corpus[(seed * 600 + number) % len(corpus)]
            for corpus, count in zip((billboard, pop909), counts, strict=True)
            for number in range(min(count, len(corpus)))
        ]
        results = attempt_each(lambda song, to=settings: render_song(song, 0, data / to.style, to), songs)
        print(style, len(songs), *filter(None, results), flush=True)


if __name__ == "__main__":
    main()
