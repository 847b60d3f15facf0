"""Call sections Verse, Chorus and so on, from where they stand, how they repeat and how they sound.

Each is first named alone, and then again in view of what the others seem to be.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chordzoo.charts.form.letters import Odds
from chordzoo.charts.form.settings import SETTINGS, FormWeights
from chordzoo.charts.form.similarity import NO_ROOT, Similarity, Sound, shifted, standardized
from chordzoo.charts.parts import SECTION_NAMES
from chordzoo.decoding.paths import softmax

Cues = dict[str, np.ndarray]
"""By its name, a cue's value for each section."""

SOUND_CUES = (
    *("singing", "movement", "treble", "treble's spread", "bass", "like the next bar", "closest repeat"),
    *("same words in every repeat", "same words in the closest"),
)
CHOICES = (*SECTION_NAMES, None)
"""The last is for what people call an interlude, a transition or the like."""

_UNLIKE_A_BRIDGE = ("share beside the largest", "like the opening")
_INTRO, _VERSE, _PRE_CHORUS, _CHORUS, _BRIDGE, _SOLO, _OUTRO = range(len(SECTION_NAMES))


class Outline(NamedTuple):
    """How long each section lasts, and by (section, section) the probability that the two are alike."""

    seconds: np.ndarray
    alike: np.ndarray

    @staticmethod
    def of(similarity: Similarity, sections: Sequence[range], odds: Odds) -> "Outline":
        alike = np.eye(len(sections))
        for (earlier, later), value in odds.items():
            alike[earlier, later] = alike[later, earlier] = 0.5 + 0.5 * np.tanh(value - SETTINGS.alike / 2)
        return Outline(
            np.array([similarity.bars[part[-1]].end - similarity.bars[part[0]].start for part in sections]), alike
        )

    def over_repeats(self, values: np.ndarray) -> np.ndarray:
        """For each section, the mean of `values` over it and its repeats."""
        weights = self.alike * self.seconds
        return (weights / weights.sum(axis=1, keepdims=True)) @ values

    def above_mean(self, values: np.ndarray) -> np.ndarray:
        return values - self.seconds @ values / self.seconds.sum()


def name_chances(similarity: Similarity, sections: Sequence[range], odds: Odds, weights: FormWeights) -> np.ndarray:
    """By (section, index in `CHOICES`), the probability of that name."""
    outline = Outline.of(similarity, sections, odds)
    cues = as_matrix(name_cues(similarity, sections, outline))
    namers = zip(weights.first_names, weights.names, strict=True)
    return np.mean([softmax(with_context(cues, outline, softmax(cues @ alone)) @ again) for alone, again in namers], 0)


def choose_names(chances: np.ndarray, kinds: Sequence[int]) -> list[str | None]:
    """The likeliest names that make sense in their order, or None where the likeliest is unsure."""
    chances = chances.copy()
    # A sung section takes half its name from its kind. Any kind may also open or close the song, or carry a solo.
    sung = chances[:, _VERSE:_SOLO]
    of_kind = np.equal.outer(kinds, kinds) @ sung + 1e-9
    sung[:] = (sung + of_kind * (sung.sum(axis=1) / of_kind.sum(axis=1))[:, None]) / 2
    # Even people disagree on where a verse turns into a pre-chorus, so the two count as one until the end.
    chances[:, _VERSE] += chances[:, _PRE_CHORUS]
    chances[:, _PRE_CHORUS] = 0
    for name, rows in ((_INTRO, chances), (_OUTRO, chances[::-1])):
        rows[np.argmax(rows.argmax(axis=1) != name) :, name] = 0
    best, sureness = chances.argmax(axis=1), chances.max(axis=1) / chances.sum(axis=1)
    # Sections of one kind that lean the same way get their name together, or not at all.
    is_sure = (np.equal.outer(kinds, kinds) & np.equal.outer(best, best)) @ (sureness - SETTINGS.sure_name) >= 0
    names = [CHOICES[choice] if is_named else None for choice, is_named in zip(best, is_sure, strict=True)]
    openings = {kinds[at] for at, name in enumerate(names) if name == "verse" and (not at or names[at - 1] != name)}
    for at in range(1, len(names) - 1):
        if names[at - 1 : at + 2] == ["verse", "verse", "chorus"] and kinds[at] not in openings:
            names[at] = "pre-chorus"
    return names


def name_cues(similarity: Similarity, sections: Sequence[range], outline: Outline) -> Cues:
    """Those of the sound and the harmony are relative to the song's mean. Without the sound, its cues are zero."""
    harmony = _by_cue([_harmony(similarity.roots[1, part]) for part in sections], outline)
    heard = dict.fromkeys(SOUND_CUES, np.zeros(len(sections)))
    if similarity.sound is not None and similarity.notes is not None:
        heard = _by_cue(_sounds(similarity, similarity.sound, similarity.notes, sections), outline)
    of_repeats = {f"{name}, with repeats": outline.over_repeats(cue) for name, cue in (harmony | heard).items()}
    places, words = _places(outline), of_repeats["same words in every repeat, with repeats"]
    # A bridge comes back with its words too, but is neither the song's largest part nor its opening.
    with_words = {f"same words, and {name}": words * places[name] for name in _UNLIKE_A_BRIDGE}
    # Only a clear lack of singing counts: it makes a solo of a verse.
    return places | of_repeats | with_words | heard | {"unsung": np.minimum(heard["singing"] + 0.3, 0)}


def as_matrix(cues: Cues) -> np.ndarray:
    """By (section, cue), in the order of the weights."""
    return np.column_stack(list(cues.values()))


def with_context(cues: np.ndarray, outline: Outline, chances: np.ndarray) -> np.ndarray:
    """The cues, with the names of a section's repeats, of their neighbours, and of the sections that are unlike it."""
    unlike = (1 - outline.alike) * outline.seconds / outline.seconds.sum()
    around = [outline.over_repeats(shifted(chances, step)) for step in (-1, 0, 1)]
    return np.hstack([cues, *around, unlike @ chances, np.tril(unlike) @ chances])


def _places(outline: Outline) -> Cues:
    """Where a section stands, how long it is, and the same of its repeats."""
    (seconds, alike), mean = outline, outline.over_repeats
    index, starts, shares = np.arange(len(seconds)), np.cumsum(seconds) - seconds, seconds / seconds.sum()
    is_first, is_last = index == 0, index == index[-1]
    place, early = starts / seconds.sum(), np.exp(-starts / SETTINGS.usual_seconds)
    length, stretch = np.log(seconds / np.median(seconds)), np.log(seconds / SETTINGS.usual_seconds)
    is_new, is_final = 1 - np.tril(alike, -1).max(axis=1), 1 - np.triu(alike, 1).max(axis=1)
    share, twice = alike @ shares, np.append(alike.diagonal(1), 0)
    # The first verse tends to fill the time around 0:25. If it comes twice running, a bridge tends to follow.
    opening = seconds * np.exp(-(((starts + seconds / 2 - 25) / 15) ** 2)) + 1e-9
    opening /= opening.sum()
    as_opening, opens_twice = alike @ opening, opening @ twice
    return {
        "constant": np.ones(len(index)),
        "first": is_first,
        "second": index == 1,
        "last": is_last,
        "last but one": index == index[-1] - 1,
        "place": place,
        "place squared": place**2,
        "early": early,
        "length": length,
        "length squared": length**2,
        "seconds": stretch,
        "seconds, if first": is_first * stretch,
        "seconds, if last": is_last * stretch,
        "new": is_new,
        "never repeated": is_final,
        "heard once": is_new * is_final,
        "new and late": is_new * place,
        "new and early": is_new * early,
        "share of the song": share,
        "share beside the largest": share / share.max(),
        "repeats": np.log(alike.sum(axis=1)),
        "like the next": twice,
        "like the previous": shifted(twice, -1),
        "earliest repeat": (alike * (1 - place)).max(axis=1),
        "latest repeat": (alike * (place + shares)).max(axis=1),
        "place of repeats": mean(place),
        "length of repeats": mean(length),
        "doubled early": mean(twice * (1 - place)),
        "doubled late": mean(twice * place),
        "like the first": alike[:, 0],
        "like the second": alike[:, 1],
        "like the last but one": alike[:, -2],
        "like the last": alike[:, -1],
        "like the opening": as_opening,
        "like a doubled opening": opens_twice * as_opening,
        "unlike a doubled opening": opens_twice * (1 - as_opening),
        "follows the opening": mean(shifted(as_opening, -1)),
        "leads to the opening": mean(shifted(as_opening, 1)),
        "between two alike": alike[np.maximum(index - 1, 0), np.minimum(index + 1, index[-1])],
    }


def _by_cue(sections: list[dict[str, float]], outline: Outline) -> Cues:
    return {name: outline.above_mean(np.array([cues[name] for cues in sections], float)) for name in sections[0]}


def _harmony(degrees: np.ndarray) -> dict[str, float]:
    """`degrees` are a section's roots in semitones above the tonic, by (bar, part of the bar)."""
    roots = degrees.ravel()
    return {
        "starts on I": roots[0] == 0,
        "starts on IV": roots[0] == 5,
        "ends on I": roots[-1] == 0,
        "ends on V": roots[-1] == 7,
        "time on I": np.mean(roots == 0),
        "time on IV": np.mean(roots == 5),
        "time on V": np.mean(roots == 7),
        "time on ii, iii and vi": np.isin(roots, (2, 4, 9)).mean(),
        "time without a chord": np.mean(roots == NO_ROOT),
        "changes in a bar": np.count_nonzero(np.diff(roots)) / len(degrees),
        "different roots": np.log(len(np.unique(roots))),
    }


def _sounds(
    similarity: Similarity, sound: Sound, same: np.ndarray, sections: Sequence[range]
) -> list[dict[str, float]]:
    treble, bass = sound.level(SETTINGS.treble_notes), sound.level(SETTINGS.bass_notes)
    held = standardized(same[:, similarity.reach + 1])
    levels = treble.mean(axis=1), treble.std(axis=1), bass.mean(axis=1)
    by_bar, cues = np.column_stack([sound.singing, sound.movement, *levels, held]), []
    for part in sections:
        is_far = np.abs(similarity.lags) >= max(len(part), 8)
        closeness = (same[part] + similarity.chords[part]).mean(axis=0) * is_far
        closest = np.argsort(-closeness, kind="stable")[:3]
        lags = similarity.lags[closest[closeness[closest] >= 0.85 * closeness.max()]]
        # A chorus has the same words each time. A verse has other words in at least one of its repeats.
        repeats = np.clip(np.array(part) + lags[:, None], 0, len(same) - 1)
        vowels = (sound.vowels[part] * sound.vowels[repeats]).sum(axis=2).mean(axis=1)
        values = *by_bar[part].mean(axis=0), closeness.max(), vowels.min(), vowels[0]
        cues.append(dict(zip(SOUND_CUES, values, strict=True)))
    return cues
