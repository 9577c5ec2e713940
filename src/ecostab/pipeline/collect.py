"""An experiment's chunks, joined: a NetCDF file for each stage, and a row for each run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ecostab.io import store
from ecostab.io.files import PathLike, whole_file, write_table
from ecostab.pipeline.catalogue import COORDINATES
from ecostab.pipeline.summary import SUMMARISED, summarise


def collect(
    chunks: Mapping[str, Sequence[PathLike]],
    labels: list[dict[str, Any]],
    replicates: int,
    folder: Path,
    origin: Mapping[str, Any],
) -> None:
    """`chunks` has each file's pieces by its name, and `labels` each cell's place in the sweep."""
    coordinates = _coordinates(labels, replicates)
    for file, pieces in chunks.items():
        store.concatenate(pieces, folder / file, coordinates, origin)

    brief, done = [], 0
    with whole_file(folder / "runs.csv") as scratch:
        for pieces in zip(*chunks.values(), strict=True):
            table = pd.concat([_per_run(store.load(piece)) for piece in pieces], axis=1)
            place = coordinates.isel(run=slice(done, done + len(table))).to_dataframe()
            table = pd.concat([place.reset_index(), table], axis=1)
            table = table.drop(columns=["web_status", "web_status_reason"])  # `status` has them
            table.to_csv(scratch, mode="a", header=not done, index=False, lineterminator="\n")
            brief.append(table.filter([*coordinates.coords, *SUMMARISED]))
            done += len(table)
    write_table(summarise(pd.concat(brief), list(labels[0])), folder / "summary.csv")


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
