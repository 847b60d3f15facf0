"""How often the keys that are found from people's chord labels are the annotated ones, on held-out songs.

python -m benchmarks.accuracy.keys DATA/corpora [--split validation]
"""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from chordzoo.data.audio.corpora import read_corpus
from chordzoo.decoding.keys import KeyTables, estimate_key, find_keys
from chordzoo.harmony import Segment
from chordzoo.harmony.key import Key
from chordzoo.io.midi import read_midi
from tools.data.salami import read_billboard

POP909_SPLITS = {"train": "^[1-3]", "validation": "^0[0-7]", "test": "^[89]"}
CLIP_SECONDS = 30

Song = list[Segment]


def billboard_songs(corpora: Path) -> dict[str, list[Song]]:
    splits = read_billboard(corpora / "billboard")
    return {name: [list(_with_modes(song.segments)) for song in songs] for name, songs in splits.items()}


def _with_modes(song: Song) -> Iterator[Segment]:
    """Billboard gives only tonics. The mode is that of the chords on the tonic, or else of the other chords' notes."""
    for key, group in groupby(song, lambda part: part.named_key):
        passage, lean = list(group), 0.0
        for part in passage:
            if part.chord.root is not None:
                notes = {(part.chord.root + tone - key.tonic) % 12 for tone in part.chord.tones}
                weight = part.duration * (1 if part.chord.root == key.tonic else 0.05)
                lean += weight * ((3 in notes) - (4 in notes) - (notes >= {3, 4}))
        name = str(Key.on(key.tonic, lean > 0))
        yield from (replace(part, key=name) for part in passage)


def pop909_songs(corpora: Path, split: str) -> list[Song]:
    songs = []
    for song in read_corpus("pop909-cl", corpora / "pop909_cl", only=POP909_SPLITS[split]).songs:
        if changes := read_midi(song.midi).key_signature_changes:
            names = [str(Key.on(change.key_number % 12, change.key_number >= 12)) for change in changes]
            starts = [change.time for change in changes[1:]]
            songs.append(
                [replace(part, key=names[np.searchsorted(starts, part.start + 0.1)]) for part in song.timeline]
            )
    return songs


def clips_of(song: Song) -> list[Song]:
    """The stretches of half a minute that have chords and stay in one key."""
    clips = (list(clip) for _, clip in groupby(song, lambda part: part.start // CLIP_SECONDS))
    return [
        clip
        for clip in clips
        if len({part.key for part in clip}) == 1
        and sum(part.duration for part in clip if part.chord.tones) > CLIP_SECONDS / 2
    ]


def main_key(song: Song) -> Key:
    times = Counter()
    for part in song:
        times[part.key] += part.duration
    return Key.parse(times.most_common(1)[0][0])


def share_of_time(songs: list[Song], tables: KeyTables | None = None) -> tuple[float, float]:
    """The share of the time that has the right key, and the number of changes that are found in a song."""
    shares, changes = [], []
    for song in songs:
        keys = find_keys(song, tables)
        right = [str(key) == part.key for key, part in zip(keys, song, strict=True)]
        shares.append(np.average(right, weights=[part.duration for part in song]))
        changes.append(sum(old != new for old, new in pairwise(keys)))
    return float(np.mean(shares)), float(np.mean(changes))


def report(name: str, songs: list[Song]) -> None:
    for unit, items in {"songs": songs, "clips": [clip for song in songs for clip in clips_of(song)]}.items():
        pairs = [(estimate_key(item) or Key(0), main_key(item)) for item in items]
        right = [(a.tonic == b.tonic, a == b, (a.sharps - b.sharps) % 12 == 0) for a, b in pairs]
        print(
            "{}, {} {}: tonic {:.1%}, key {:.1%}, signature {:.1%}".format(name, len(items), unit, *np.mean(right, 0))
        )
    changing = [song for song in songs if len({part.key for part in song}) > 1]
    steady = [song for song in songs if len({part.key for part in song}) == 1]
    for kind, chosen in {"change key": changing, "stay in one key": steady}.items():
        share, changes = share_of_time(chosen)
        print(f"{name}, {len(chosen)} songs that {kind}: right {share:.1%} of the time, {changes:.2f} changes a song")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("--split", default="test", choices=POP909_SPLITS)
    arguments = parser.parse_args()
    report("Billboard", billboard_songs(arguments.corpora)[arguments.split])
    report("POP909-CL", pop909_songs(arguments.corpora, arguments.split))
