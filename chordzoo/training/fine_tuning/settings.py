from dataclasses import dataclass

from chordzoo.errors import InputError

LEARNING_RATE = 8e-4
"""Averaging takes back much of what a run changes, so its steps can be bolder than a plain run's."""


@dataclass(frozen=True)
class Safeguards:
    """The `[fine_tuning]` table. `chordzoo.FineTuning` describes the fields."""

    hold_out: float = 0.2
    averaging: float = 0.5
    self_distillation: float = 0.2
    timing_tolerance: float = 0.25
    passes: float = 10.0

    def __post_init__(self) -> None:
        for name in ("hold_out", "averaging", "self_distillation"):
            if not 0 <= getattr(self, name) < 1:
                raise InputError(f"fine_tuning.{name} must be from 0 to below 1")
        if not 0 <= self.timing_tolerance <= 2:
            raise InputError("fine_tuning.timing_tolerance must be from 0 to 2 seconds")
        if not 0 <= self.passes < float("inf"):
            raise InputError("fine_tuning.passes must not be negative")
