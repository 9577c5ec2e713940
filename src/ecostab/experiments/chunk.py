"""The share of an experiment that one job takes."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from ecostab.base.variables import index

Parsed = TypeVar("Parsed")

COORDINATES = {
    "run": index("the run's number, from 0"),
    "cell": index("its cell of the sweep, from 0"),
    "replicate": index("its replicate, from 0"),
}


class Chunk(NamedTuple):
    """Consecutive runs, with the settings that one stage needs for them, as plain data.

    Run r is cell ``r % n_cells`` of replicate ``r // n_cells``. So more replicates only add runs at
    the end, and every chunk has a like mix of cheap and costly cells.
    """

    seed: int
    first_run: int
    n_runs: int
    n_cells: int
    cells: list[dict[str, Any]]  # from the first run's cell on, each once

    @property
    def replicates(self) -> list[int]:
        return [(self.first_run + offset) // self.n_cells for offset in range(self.n_runs)]

    def settings(self, parse: Callable[..., Parsed]) -> Iterator[Parsed]:
        """Each run's settings. `parse` is called once for each cell, with its keys."""
        parsed = [parse(**cell) for cell in self.cells]
        return (parsed[offset % self.n_cells] for offset in range(self.n_runs))
