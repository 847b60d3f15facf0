"""Short runs of equichord that each differ from the first in one way. Finished runs are kept.

python -m benchmarks.accuracy.ablations RECORDINGS DATA RUNS [--only NAME...]    (see build_data.sh)
"""

import argparse
import time
from pathlib import Path

from benchmarks.accuracy.chords import score
from chordzoo.data.audio.corpora import read_corpus
from chordzoo.training.recipe import load_recipe
from chordzoo.training.run import train

SOURCES = ("recordings", "billboard", "pop909")
SHORT_RUN = (
    *("training.max_steps=700", "training.batch_size=4", "training.clip_seconds=16", "training.warmup_steps=50"),
    *(
        "training.learning_rate=4e-3",
        "training.weight_decay=0.03",
        "training.distillation=0.7",
        "training.mixed_precision=false",
        "augmentation.clutter=0",
        "augmentation.worn_copies=1",
    ),
    *("sources.recordings.worn_copies=3", "sources.recordings.share=0.55"),
    *("sources.billboard.share=0.33", "sources.pop909.share=0.12"),
    *("model.hidden_size=48", "model.stem_channels=16", "model.dilations=[1,2,4,8,16,32,2,1]"),
    *("model.change_penalty=4.0", "model.change_weight=0.0", "model.inversion_penalty=0.5"),
)
UNWORN = ("augmentation.worn_copies=0", "augmentation.clean=true", "sources.recordings.worn_copies=0")
ABLATIONS = {
    "baseline": (SOURCES, ()),
    "another-seed": (SOURCES, ("training.seed=1",)),
    "rendered-only": (SOURCES[1:], ()),
    "recordings-only": (SOURCES[:1], ()),
    "with-rwc": ((*SOURCES, "rwc"), ("sources.rwc.share=0.25",)),
    "unworn": (SOURCES, UNWORN),
    "clutter": (SOURCES, ("augmentation.clutter=0.5",)),
    "hard-labels": (SOURCES, ("training.distillation=0",)),
    "no-harmonics": (SOURCES, ("model.harmonics=[]",)),
    "one-register": (SOURCES, ("model.registers=1",)),
    "short-context": (SOURCES, ("model.dilations=[1,2,4,8,1,2,2,1]",)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("recordings", "data", "runs"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--only", nargs="+", default=list(ABLATIONS), choices=list(ABLATIONS))
    arguments = parser.parse_args()
    for name in arguments.only:
        (sources, changes), folder, start = ABLATIONS[name], arguments.runs / name, time.perf_counter()
        if not (folder / "config.json").exists():
            songs = {source: read_corpus("folder", arguments.data / source).songs for source in sources}
            train(load_recipe("equichord", [*SHORT_RUN, *changes]), songs, folder, resume=True)
        scores = score(str(folder), ["dev", "rwc-validation"], arguments.recordings, arguments.data)
        cells = (row[metric] for row in scores.values() for metric in ("majmin", "sevenths", "seg"))
        print(f"| {name} | {' | '.join(map(str, cells))} | ({time.perf_counter() - start:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
