"""Whether fine-tuning helped, on songs that it did not see."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from chordzoo.evaluation.metrics import Evaluation
from chordzoo.evaluation.uncertainty import FEWEST_SONGS, TOO_FEW
from chordzoo.hub.held_out import HELD_OUT_FILE, held_out_in
from chordzoo.io.files import write_text


@dataclass(frozen=True)
class Verdict:
    """Scores from 0 to 1. For each metric, `changes` has the "before", the "after" and the "interval" of the gain.

    `weights` is the digest of the model that was scored.
    """

    songs: list[str]
    changes: dict[str, dict[str, Any]]
    weights: str = ""

    @staticmethod
    def of(before: Evaluation, after: Evaluation, metrics: tuple[str, ...], weights: str = "") -> "Verdict":
        gains = after.compare(before)
        changes = {
            name: {
                "before": before.overall[name],
                "after": after.overall[name],
                "interval": gains[name]["interval"] if len(before.tallies) > 1 else None,
            }
            for name in metrics
            if name in gains
        }
        return Verdict(list(before.tallies), changes, weights)

    @staticmethod
    def saved_in(folder: Path) -> "Verdict | None":
        return Verdict(**saved) if (saved := held_out_in(folder)) else None

    def save(self, folder: Path) -> None:
        write_text(folder / HELD_OUT_FILE, json.dumps(asdict(self), indent=2) + "\n")

    def __str__(self) -> str:
        title = f"{len(self.songs)} held-out song{'s' * (len(self.songs) > 1)}"
        lines = [f"{title:<20}before   after    gain   95% interval"]
        for name, row in self.changes.items():
            before, after = 100 * row["before"], 100 * row["after"]
            span = " to ".join(f"{100 * bound:+.1f}" for bound in row["interval"] or ()) or "none, from one song"
            lines.append(f"{name:<20}{before:6.1f}{after:8.1f}{after - before:+8.1f}   {span}")
        if not self.complaint and not any(row["interval"] and row["interval"][0] > 0 for row in self.changes.values()):
            too_few = f"{TOO_FEW} " * (len(self.songs) < FEWEST_SONGS)
            lines.append(f"{too_few}The gain could be chance; more songs, or --folds, would tell.")
        return "\n".join(lines)

    @property
    def complaint(self) -> str | None:
        """A plain warning if the model is no better, or is surely worse at something."""
        worse = [name for name, row in self.changes.items() if row["interval"] and row["interval"][1] < 0]
        if sum(row["after"] - row["before"] for row in self.changes.values()) <= 0:
            return "the fine-tuned model is no better than the one that it started from, on the held-out songs"
        return f"fine-tuning made {' and '.join(worse)} worse on the held-out songs" if worse else None
