"""How often the key estimated from human chord labels is POP909-CL's, for the songs that stay in one key.

python benchmarks/keys.py DATA/corpora/pop909_cl
"""

import sys

import numpy as np

from chordzoo.data.audio.corpora import read_corpus
from chordzoo.decoding.keys import estimate_key
from chordzoo.harmony.key import Key
from chordzoo.io.midi import read_midi

if __name__ == "__main__":
    right = []
    for song in read_corpus("pop909-cl", sys.argv[1], only="^[89]").songs:
        if len(numbers := {change.key_number for change in read_midi(song.midi).key_signature_changes}) == 1:
            minor, tonic = divmod(numbers.pop(), 12)
            labelled, found = Key.on(tonic, bool(minor)), estimate_key(song.timeline)
            right.append((found == labelled, (found.sharps - labelled.sharps) % 12 == 0))
    print("{} songs: the key for {:.1%}, its signature for {:.1%}".format(len(right), *np.mean(right, axis=0)))
