"""The numbers that the form is found with."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True)
class FormSettings:
    """What was chosen. `FormWeights` has what was learned.

    Attributes:
        longest_section: In bars.
        length_classes: Sections up to each of these lengths share their weights, and so do all longer ones.
        reach: How many bars away a repeat is looked for, which keeps the work linear in the song's length.
        near: Any bar is much like those within so many of it, which says nothing of repeats.
        samples: The equal parts of a bar that are compared.
        sung_notes: The semitones above C1 in which a voice's strongest partials lie.
        bass_notes: Those of the bass.
        treble_notes: Those that tell how loud a passage seems.
        vowel_notes: Those that tell one vowel from another.
        vowel_band: Semitones that are taken together there, so that the tune matters less than the words.
        usual_seconds: How long a section lasts, as a rule.
        forced: A bonus that no other cue can outweigh.
        repeated_cut: What a start gains if a first search found one at the same place in all its repeats.
        phrase_bonus: What a phrase gains over a section, which makes the same search cut finer.
        rival_bonus: What a section loses or gains in the coarser and the finer cutting, whose names count too.
        alike: Sections share a letter if the log odds of that are above this.
        least_singing: A recording whose partials glide less than this has no voice, and so no verses or choruses.
        sure_name: Sections of one kind keep their letter unless a name is so probable for them, on average.
        sections_in_a_song: Fewer make a progression or an excerpt, and more a concert. Neither gets names.
        shortest_song: In seconds, for the same reason.
    """

    longest_section: int = 32
    length_classes: tuple[int, ...] = (3, 7, 8, 15, 16)
    reach: int = 160
    near: int = 3
    samples: int = 4
    sung_notes: tuple[int, int] = (42, 78)
    bass_notes: tuple[int, int] = (0, 24)
    treble_notes: tuple[int, int] = (36, 84)
    vowel_notes: tuple[int, int] = (60, 84)
    vowel_band: int = 3
    usual_seconds: float = 18.0
    forced: float = 1e3
    repeated_cut: float = 4.0
    phrase_bonus: float = 2.5
    rival_bonus: float = 3.0
    alike: float = -0.5
    least_singing: float = 0.55
    sure_name: float = 0.53
    sections_in_a_song: tuple[int, int] = (3, 40)
    shortest_song: float = 75.0


SETTINGS = FormSettings()


class FormWeights(NamedTuple):
    """Learned by tools/fit/fit_sections.py. Each has a weight for every cue of the function that is named here.

    Attributes:
        starts: For `chord_start_cues`.
        spans: For `span_cues` of the chords, by length class.
        lengths: By (the song's first, an inner or its last section; length - 1).
        sound_starts: For the starts of `cues_of` a recording, and last a constant.
        sound_spans: For its spans.
        pairs: For `pair_cues` without the sound.
        sound_pairs: For those with it.
        first_names: For `name_cues`, by (namer, cue, name). The namers learned from different songs, and are averaged.
        names: The same for `with_context`.
    """

    starts: np.ndarray
    spans: np.ndarray
    lengths: np.ndarray
    sound_starts: np.ndarray
    sound_spans: np.ndarray
    pairs: np.ndarray
    sound_pairs: np.ndarray
    first_names: np.ndarray
    names: np.ndarray


@cache
def learned_weights() -> FormWeights:
    saved = json.loads(resources.files(__package__).joinpath("weights.json").read_text())
    return FormWeights(**{name: np.array(table, float) for name, table in saved.items()})
