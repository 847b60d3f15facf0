"""Compare the sections that are found from people's bars and chords with theirs, on held-out Billboard songs.

python -m benchmarks.accuracy.sections DATA/corpora [--split validation]
"""

import argparse
from dataclasses import replace
from pathlib import Path

import mir_eval
import numpy as np

from chordzoo.charts.parts import ChartBar
from chordzoo.charts.sections import find_sections, name_sections
from chordzoo.decoding.keys import find_keys
from chordzoo.harmony import Segment
from tools.data.salami import Song, read_billboard


def bars_as_heard(song: Song, errors: float, random: np.random.Generator) -> list[ChartBar]:
    """With the keys that we find, and with a share of the chords replaced by others of the song's."""
    chords = [part.chord for bar in song.bars for part in bar.chords]
    bars = []
    for bar in song.bars:
        parts = (
            replace(part, chord=chords[random.integers(len(chords))]) if random.random() < errors else part
            for part in bar.chords
        )
        bars.append(replace(bar, chords=tuple(parts)))
    keys = iter(find_keys([Segment(part.start, end, part.chord) for bar in bars for part, end in bar.spans()]))
    return [replace(bar, key=[next(keys) for _ in bar.chords][-1]) for bar in bars]


def measure(song: Song, sections: list[range], labels: list[str]) -> tuple[float, float, float]:
    """F-measures: of the inner boundaries within 0.5 s and within 3 s, and of the pairs of bars that share a label."""
    annotated = {0: "start"} | song.section_starts
    times = np.array([*(bar.start for bar in song.bars), song.bars[-1].end])
    cuts = [[*annotated, len(song.bars)], [0, *(section.stop for section in sections)]]
    intervals = [mir_eval.util.boundaries_to_intervals(times[cut]) for cut in cuts]
    boundaries = (mir_eval.segment.detection(*intervals, window=window, trim=True)[2] for window in (0.5, 3))
    by_bar = [np.repeat(names, np.diff(cut)) for names, cut in zip([[*annotated.values()], labels], cuts, strict=True)]
    theirs, ours = (np.triu(names[:, None] == names, 1) for names in by_bar)
    return *boundaries, 2 * (theirs & ours).sum() / (theirs.sum() + ours.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--split", default="test", choices=["validation", "test"])
    arguments = parser.parse_args()
    songs, random = read_billboard(arguments.corpora / "billboard")[arguments.split], np.random.default_rng(0)
    print(f"{len(songs)} songs: boundaries within 0.5 s, within 3 s, pairwise labels")
    for errors in (0, 0.15):
        results = {"eight-bar blocks": [], "ours": []}
        for song in songs:
            bars = bars_as_heard(song, errors, random)
            blocks = [range(first, min(first + 8, len(bars))) for first in range(0, len(bars), 8)]
            for rows, sections in zip(results.values(), [blocks, find_sections(bars)], strict=True):
                rows.append(measure(song, sections, name_sections(bars, sections)))
        for name, rows in results.items():
            print(f"{errors:.0%} of chords replaced, {name}:", *(100 * np.mean(rows, axis=0)).round(1))


if __name__ == "__main__":
    main()
