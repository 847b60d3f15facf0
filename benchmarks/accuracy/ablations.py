"""Short runs of equichord that each differ from the first in one way. Finished runs are kept.

python -m benchmarks.accuracy.ablations RECORDINGS DATA RUNS
"""

import argparse
from pathlib import Path

from benchmarks.accuracy.chords import score
from benchmarks.recording import record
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
SETS = ("dev", "rwc-validation")
# By the run's folder: what differs, the sources, and the changes to the recipe.
ABLATIONS = {
    "baseline": ("None", SOURCES, ()),
    "another-seed": ("Only the seed", SOURCES, ("training.seed=1",)),
    "rendered-only": ("No real recordings", SOURCES[1:], ()),
    "recordings-only": ("No rendered songs", SOURCES[:1], ()),
    "with-rwc": ("Adds 60 rendered RWC songs", (*SOURCES, "rwc"), ("sources.rwc.share=0.25",)),
    "unworn": ("No added singer, drums, noise or tape wear", SOURCES, UNWORN),
    "clutter": ("Other music behind half the clips", SOURCES, ("augmentation.clutter=0.5",)),
    "hard-labels": ("No distillation", SOURCES, ("training.distillation=0",)),
    "no-harmonics": ("No harmonic stack", SOURCES, ("model.harmonics=[]",)),
    "one-register": ("The same fold for bass and treble", SOURCES, ("model.registers=1",)),
    "short-context": ("2 s to either side", SOURCES, ("model.dilations=[1,2,4,8,1,2,2,1]",)),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("recordings", "data", "runs"):
        parser.add_argument(name, type=Path)
    arguments, rows = parser.parse_args(), []
    for name, (difference, sources, changes) in ABLATIONS.items():
        if not ((folder := arguments.runs / name) / "config.json").exists():
            songs = {source: read_corpus("folder", arguments.data / source).songs for source in sources}
            train(load_recipe("equichord", [*SHORT_RUN, *changes]), songs, folder, resume=True)
        scores = score(str(folder), list(SETS), arguments.recordings, arguments.data)
        rows.append([difference, *("{majmin} / {sevenths} / {seg}".format(**scores[each]) for each in SETS)])
    record("ablations", ["Change", *SETS], rows)


if __name__ == "__main__":
    main()
