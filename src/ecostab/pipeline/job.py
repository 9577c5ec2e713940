"""What every workflow script shares: its log, its provenance and its chunk.

Nothing heavy is imported up here, since the job may yet be handed to a warm process.
"""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ecostab.base.errors import InputError
from ecostab.pipeline.chunk import Chunk
from ecostab.pipeline.warm import hand_over

if TYPE_CHECKING:
    import xarray as xr


class Job:
    def __init__(self, snakemake: Any) -> None:
        self.input, self.output = snakemake.input, snakemake.output
        self.settings, self.code = snakemake.params.settings, snakemake.params.code

    @property
    def chunk(self) -> Chunk:
        return Chunk(**self.settings)

    @property
    def provenance(self) -> dict[str, Any]:
        from ecostab.io import store

        return store.provenance(self.settings, self.settings["seed"], self.code)

    def datasets(self) -> dict[str, "xr.Dataset"]:
        from ecostab.io import store

        return {name: store.load(path) for name, path in self.input.items()}

    def save(self, dataset: "xr.Dataset") -> None:
        from ecostab.io import store

        store.save(dataset, self.output[0], self.provenance)


@contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """Log how the job ends. Bad input gets its one message, with no traceback."""
    hand_over()
    log = Path(snakemake.log[0])
    try:
        yield Job(snakemake)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        with suppress(OSError):
            log.write_text(f"{error}\n", "utf-8")
        raise SystemExit(2) from None
    except Exception:
        log.write_text(traceback.format_exc(), "utf-8")
        raise
    log.write_text("".join(f"wrote {path}\n" for path in snakemake.output), "utf-8")
