"""For how much of the time each port gives its original's label, bass included.

python -m benchmarks.accuracy.ports RECORDINGS
"""

import argparse
from pathlib import Path

import numpy as np

from chordzoo import ChordModel, ChordRecognitionPipeline, Timeline, read_annotation
from chordzoo.parallel import attempt_each

PORTS = {
    "crema": ("chordzoo/crema", {}),
    "madmom-cnn-crf": ("chordzoo/madmom-cnn-crf", {}),
    "lv-chordia-retuned": ("chordzoo/lv-chordia", {}),
    "lv-chordia": ("chordzoo/lv-chordia", {"retune": False}),
}


def agreement(ours: Timeline, theirs: Timeline) -> np.ndarray:
    """Whether the labels are equal, at every millisecond that both cover."""
    times = np.arange(0.0005, min(ours.duration, theirs.duration), 0.001)
    labels = [np.array([str(segment.chord) for segment in side])[side.indices_at(times)] for side in (ours, theirs)]
    return labels[0] == labels[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    parser.add_argument("--only", nargs="*", default=list(PORTS), choices=list(PORTS))
    arguments = parser.parse_args()
    songs = sorted((arguments.recordings / "dev").glob("*.ogg"))
    for reference in arguments.only:
        name, options = PORTS[reference]
        recognize = ChordRecognitionPipeline(ChordModel.from_pretrained(name, **options))
        folder = arguments.recordings / "reference" / reference
        same = {
            song.stem: agreement(Timeline.from_dicts(segments), read_annotation(folder / f"{song.stem}.lab"))
            for song, segments in zip(songs, attempt_each(recognize, songs), strict=True)
        }
        worst = min(same, key=lambda song: same[song].mean())
        overall = np.concatenate(list(same.values())).mean()
        print(f"{reference}: {overall:.2%} overall; least {same[worst].mean():.2%}, on {worst}", flush=True)


if __name__ == "__main__":
    main()
