"""How often each component of a structured chord is found, whatever the root."""

from collections import defaultdict

from chordzoo.evaluation.metrics import Evaluation
from chordzoo.harmony import Chord, Vocabulary
from chordzoo.harmony.chord import QUALITIES
from chordzoo.harmony.vocabulary import IGNORE
from chordzoo.nn.structured import TRIAD_NAMES, chord_parts

_EXTENSIONS = (("+7", "+b7", "+bb7"), ("+9", "+#9", "+b9"), ("+11", "+#11"), ("+13", "+b13"))


def components_of(chord: Chord) -> list[str]:
    """Such as min, /b3 and +b7. A chord without a triad has none."""
    if chord.root is None or Vocabulary.named("triads").encode(chord) == IGNORE:
        return []
    triad, _, *extensions = chord_parts(chord)
    bass = [f"/{str(Chord(0, QUALITIES['maj'], chord.bass)).partition('/')[2]}"] if chord.bass else []
    added = [names[choice - 1] for names, choice in zip(_EXTENSIONS, extensions, strict=True) if choice]
    return [TRIAD_NAMES[(triad - 1) // 12], *bass, *added]


def component_recall(evaluation: Evaluation) -> tuple[dict[str, float], dict[str, float]]:
    """The seconds of each component in the references, and the share on which the estimate has it, on the same root."""
    seconds: dict[str, float] = defaultdict(float)
    found: dict[str, float] = defaultdict(float)
    for (wanted, estimate), length in evaluation.pairs.items():
        for component in components_of(wanted):
            seconds[component] += length
            found[component] += length * (estimate.root == wanted.root and component in components_of(estimate))
    return dict(seconds), {component: found[component] / seconds[component] for component in seconds}
