"""Put a trained model into its registry entry, in float16: python -m tools.release.bundle RUN_FOLDER NAME

The decoder's settings are taken from the entry's recipe, since they are tuned after training.
"""

import sys
from dataclasses import fields

from chordzoo import BeatModel, ChordModel
from chordzoo.catalogue import entries
from chordzoo.decoding.beats import BeatDecoder
from chordzoo.decoding.decoder import Decoder
from chordzoo.training.recipe import load_recipe

if __name__ == "__main__":
    folder, name = sys.argv[1:]
    decoding = {
        key: value
        for key, value in load_recipe(name).stages[-1].model.items()
        if key
        in {field.name for field in (*fields(Decoder), *fields(BeatDecoder))}
        | {"change_threshold", "frame_vote", "key_change_penalty", "window_margin"}
    }
    entry = entries()[f"chordzoo/{name}"]
    model_class = BeatModel if entry.finds == "beats" else ChordModel
    model_class.from_pretrained(folder, terms=None, **decoding).half().save_pretrained(entry.folder)
