"""One process's share of the work, under `accelerate launch`, `torchrun` or `mpirun`. They never need to talk."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from chordzoo.parallel import default_jobs

Item = TypeVar("Item")

# For each launcher: the process's number and their count, then the same on this machine.
_VARIABLES = (
    ("RANK", "WORLD_SIZE", "LOCAL_RANK", "LOCAL_WORLD_SIZE"),
    ("PMI_RANK", "PMI_SIZE", "MPI_LOCALRANKID", "MPI_LOCALNRANKS"),
    ("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_LOCAL_RANK", "OMPI_COMM_WORLD_LOCAL_SIZE"),
)


@dataclass(frozen=True)
class Share:
    rank: int = 0
    processes: int = 1
    local_rank: int = 0
    local_processes: int = 1

    @staticmethod
    def from_environment() -> "Share":
        for names in _VARIABLES:
            values = [os.environ.get(name, default) for name, default in zip(names, ("", "", "0", "1"), strict=True)]
            if all(map(str.isdecimal, values)) and int(values[0]) < int(values[1]):
                return Share(*map(int, values))
        return Share()

    def of(self, items: Sequence[Item]) -> Sequence[Item]:
        return items[self.rank :: self.processes]

    def jobs(self) -> int:
        return max(1, default_jobs() // max(1, self.local_processes))

    def device(self) -> str | None:
        """A launched process gets its own GPU, if there are any."""
        if self.processes == 1 or os.environ.get("ACCELERATE_USE_CPU", "").lower() in ("true", "1"):
            return None
        import torch

        return f"cuda:{self.local_rank % torch.cuda.device_count()}" if torch.cuda.is_available() else None
