"""An experiment's chunks, joined: a NetCDF file for each stage, and a row for each run."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ecostab.io import store
from ecostab.io.files import PathLike, whole_file, write_table
from ecostab.pipeline.chunk import COORDINATES
from ecostab.pipeline.summary import SUMMARISED, summarise

_ROWS_AT_ONCE = 20_000


def collect(
    chunks: Mapping[str, Sequence[PathLike]],
    labels: list[dict[str, Any]],
    replicates: int,
    folder: Path,
    origin: Mapping[str, Any],
    outcomes: Collection[str] = (),
) -> None:
    """`chunks` has each file's pieces by its name, and `labels` each cell's place in the sweep."""
    coordinates = _coordinates(labels, replicates)
    for file, pieces in chunks.items():
        store.concatenate(pieces, folder / file, coordinates, origin)

    brief = []
    with whole_file(folder / "runs.csv") as scratch, ExitStack() as files:
        datasets = [files.enter_context(xr.open_dataset(folder / file)) for file in chunks]
        for first in range(0, coordinates.sizes["run"], _ROWS_AT_ONCE):
            rows = {"run": slice(first, first + _ROWS_AT_ONCE)}
            place = coordinates.isel(rows).to_dataframe().reset_index()
            table = _one_status(
                pd.concat([place, *(_per_run(d.isel(rows)) for d in datasets)], axis=1)
            )
            table.to_csv(scratch, mode="a", header=not first, index=False, lineterminator="\n")
            brief.append(table.filter([*coordinates.coords, *SUMMARISED, *outcomes]))
    write_table(summarise(pd.concat(brief), list(labels[0]), outcomes), folder / "summary.csv")


def _one_status(table: pd.DataFrame) -> pd.DataFrame:
    """A run's status covers its web's; where there is no model, the web's is the run's."""
    names = {"web_status": "status", "web_status_reason": "status_reason"}
    return table.drop(columns=list(names)) if "status" in table else table.rename(columns=names)


def _coordinates(labels: list[dict[str, Any]], replicates: int) -> xr.Dataset:
    run = np.arange(len(labels) * replicates, dtype=np.int32)
    replicate, cell = np.divmod(run, len(labels))
    numbers = {"run": run, "cell": cell, "replicate": replicate}
    coords = {name: ("run", values, COORDINATES[name].attrs) for name, values in numbers.items()}
    for axis in labels[0]:
        about = {"long_name": f"level of the sweep's axis {axis}", "units": "1"}
        coords[axis] = ("run", np.array([place[axis] for place in labels])[cell], about)
    return xr.Dataset(coords=coords)


def _per_run(dataset: xr.Dataset) -> pd.DataFrame:
    """The variables with one value for each run, or for each state of its web."""
    columns = {}
    for name, variable in dataset.data_vars.items():
        if variable.dims == ("run",) and "sample_dimension" not in variable.attrs:
            is_count = np.dtype(variable.encoding["dtype"]).kind == "i"
            columns[name] = pd.array(variable.values, "Int64") if is_count else variable.values
        elif variable.dims == ("run", "state"):
            for state, values in zip(dataset["state"].values, variable.values.T, strict=True):
                columns[f"{state}_{name}"] = values
    return pd.DataFrame(columns)
