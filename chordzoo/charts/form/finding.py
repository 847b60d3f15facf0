"""A song's whole form from its bars."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from chordzoo.charts.form.letters import kinds_of, letters_of, odds_of
from chordzoo.charts.form.names import choose_names, name_chances
from chordzoo.charts.form.sections import best_cutting, section_totals
from chordzoo.charts.form.settings import SETTINGS, FormWeights
from chordzoo.charts.form.similarity import Similarity
from chordzoo.charts.parts import BARS_IN_A_ROW

_NEVER_TWICE = ("intro", "bridge", "solo", "outro")  # Two of these running are one.


class Form(NamedTuple):
    """The indices of each section's bars, its letter and its name; and the bars at which phrases start."""

    sections: list[range]
    labels: list[str]
    names: list[str | None]
    phrases: list[int]


def find_form(similarity: Similarity, weights: FormWeights, forced: Collection[int] = (), named: bool = True) -> Form:
    """A section starts at each of `forced`."""
    totals = section_totals(similarity, weights)
    sections = best_cutting(totals, forced)
    rivals = (best_cutting(totals, forced, bonus) for bonus in (-SETTINGS.rival_bonus, SETTINGS.rival_bonus))
    kinds, names = kinds_and_names(similarity, sections, weights, named, rivals)
    joined: list[tuple[range, int, str | None]] = []
    for section, kind, name in zip(sections, kinds, names, strict=True):
        if joined and section.start not in forced:
            before, old_kind, old_name = joined[-1]
            # A chorus that is sung again is no new section. Nor is one row more, or a bar such as the last chord.
            is_short = min(len(before), len(section)) <= BARS_IN_A_ROW
            goes_on = (is_short or kind == old_kind) if name else (is_short and kind == old_kind)
            keeps_key = similarity.bars[before[len(before) // 2]].key == similarity.bars[section[len(section) // 2]].key
            if len(section) == 1 or (name == old_name and keeps_key and (goes_on or name in _NEVER_TWICE)):
                joined[-1] = (
                    range(before.start, section.stop),
                    old_kind if len(before) >= len(section) else kind,
                    old_name,
                )
                continue
        joined.append((section, kind, name))
    starts = [_first_phrase(similarity, sections[0]), *(section.start for section in sections)]
    phrases = best_cutting(totals, starts, SETTINGS.phrase_bonus)
    spans, kinds, names = map(list, zip(*joined, strict=True))
    return Form(spans, letters_of(kinds), names, [phrase.start for phrase in phrases])


def _first_phrase(similarity: Similarity, section: range) -> int:
    """Bars that are left over from the first section's rows stand before them, if they lead to the tonic."""
    lead, degrees = len(section) % BARS_IN_A_ROW, similarity.roots[1, :, 0]
    return lead if len(section) > 2 * BARS_IN_A_ROW and degrees[lead] == 0 != degrees[0] else 0


def kinds_and_names(
    similarity: Similarity,
    sections: list[range],
    weights: FormWeights,
    named: bool = True,
    rivals: Iterable[list[range]] = (),
) -> tuple[list[int], list[str | None]]:
    """For sections that were cut in any way. Those of one kind share a number.

    `rivals` are other ways to cut the song. A name is sure only if it does not hang on where the cuts fell.
    """
    odds = odds_of(similarity, sections, weights)
    kinds = kinds_of(odds, len(sections))
    fewest, most = SETTINGS.sections_in_a_song
    seconds = similarity.bars[-1].end - similarity.bars[0].start
    # One progression over and over may be all verse or all chorus, and only the sound could tell.
    named &= len(set(kinds)) > 1 if similarity.sound is None else similarity.sound.has_voice
    if not (named and fewest <= len(sections) <= most and seconds >= SETTINGS.shortest_song):
        return kinds, [None] * len(sections)
    opinions = [name_chances(similarity, sections, odds, weights)]
    for rival in (rival for rival in rivals if fewest <= len(rival) <= most):
        chances = name_chances(similarity, rival, odds_of(similarity, rival, weights), weights)
        by_bar = np.repeat(chances, list(map(len, rival)), axis=0)
        opinions.append(np.stack([by_bar[section].mean(axis=0) for section in sections]))
    return kinds, choose_names(np.mean(opinions, axis=0), kinds)
