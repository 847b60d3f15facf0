"""For how much of the time each port gives its original's label, bass included.

python -m benchmarks.accuracy.ports RECORDINGS
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.recording import record
from chordzoo import ChordModel, ChordRecognitionPipeline, Timeline, read_annotation
from chordzoo.parallel import attempt_each

# By the folder of RECORDINGS/reference that holds the original's labels.
PORTS = {
    "crema": ("crema", {}),
    "lv-chordia-retuned": ("lv-chordia", {}),
    "lv-chordia": ("lv-chordia", {"retune": False}),
    "madmom-cnn-crf": ("madmom-cnn-crf", {}),
}


def agreement(ours: Timeline, theirs: Timeline) -> np.ndarray:
    """Whether the labels are equal, at every millisecond that both cover."""
    times = np.arange(0.0005, min(ours.duration, theirs.duration), 0.001)
    labels = [np.array([str(segment.chord) for segment in side])[side.indices_at(times)] for side in (ours, theirs)]
    return labels[0] == labels[1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recordings", type=Path)
    recordings, rows = parser.parse_args().recordings, []
    songs = sorted((recordings / "dev").glob("*.ogg"))
    for reference, (name, options) in PORTS.items():
        recognize = ChordRecognitionPipeline(ChordModel.from_pretrained(f"chordzoo/{name}", **options))
        folder = recordings / "reference" / reference
        same = [
            agreement(Timeline.from_dicts(segments), read_annotation(folder / f"{song.stem}.lab"))
            for song, segments in zip(songs, attempt_each(recognize, songs), strict=True)
        ]
        port = f"`{name} --no-retune`" if options else f"`{name}`"
        rows.append([port, f"{np.concatenate(same).mean():.2%}", f"{min(song.mean() for song in same):.1%}"])
    record("ports", ["Port", "All dev songs", "Worst song"], rows)


if __name__ == "__main__":
    main()
