"""NetCDF files that say which format they are in and how they were made."""

import json
import platform
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import Any

import netCDF4
import xarray as xr

from ecostab.base import VERSION
from ecostab.base.errors import InputError
from ecostab.base.variables import Record
from ecostab.io.files import PathLike, whole_file
from ecostab.io.ragged import RAGGED, span_of, unpack

FORMAT_VERSION = 1

_RUNS_AT_ONCE = 250
_LIBRARIES = ("numpy", "scipy", "numba", "xarray", "netCDF4", "snakemake")


def provenance(config: Mapping[str, Any], seed: int, code: str) -> dict[str, Any]:
    versions = {"ecostab": VERSION, "python": platform.python_version()}
    versions |= {library: version(library) for library in _LIBRARIES}
    return {
        "config": json.dumps(config),
        "seed": seed,
        "versions": json.dumps(versions),
        "code_fingerprint": code,
    }


def save(dataset: xr.Dataset, path: PathLike, origin: Mapping[str, Any]) -> None:
    stamped = dataset.assign_attrs(Conventions="CF-1.8", format_version=FORMAT_VERSION, **origin)
    encoding = {
        name: variable.encoding | {"zlib": True, "complevel": 1}
        for name, variable in stamped.data_vars.items()
        if variable.dtype.kind in "fi" and variable.size > 1000
    }
    with whole_file(path) as scratch:
        stamped.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


@contextmanager
def opened(path: PathLike) -> Iterator[xr.Dataset]:
    """A file of ours whose values are read as they are asked for."""
    try:
        with xr.open_dataset(path, engine="netcdf4", cache=False) as dataset:
            _check_format(dataset.attrs.get("format_version"), str(path))
            yield dataset
    except (OSError, RuntimeError) as error:
        if Path(getattr(error, "filename", None) or path).resolve() != Path(path).resolve():
            raise
        cause = getattr(error, "strerror", error)
        problem = f"cannot be read as NetCDF ({cause}). Delete it and run again."
        raise InputError(problem, str(path)) from None


def _check_format(found: int | None, path: str) -> None:
    if found is None:
        raise InputError("has no format version. Give a file that ecostab wrote.", path)
    if found > FORMAT_VERSION:
        problem = f"is in format {found}, newer than this release's {FORMAT_VERSION}."
        raise InputError(f"{problem} Upgrade ecostab.", path)


def load(path: PathLike) -> xr.Dataset:
    """The whole file, in memory: an open handle would hold an HDF5 lock."""
    with opened(path) as dataset:
        return dataset.load()


def config_of(path: PathLike) -> dict[str, Any]:
    with opened(path) as dataset:
        return json.loads(dataset.attrs["config"])


def records(path: PathLike, runs: Iterable[int]) -> Iterator[Record]:
    """These runs of an experiment's file, with only a block of runs in memory at a time."""
    for _, block in groupby(sorted(runs), lambda run: run // _RUNS_AT_ONCE):
        wanted = list(block)
        with opened(path) as dataset:
            part = span_of(dataset, wanted[0], wanted[-1] + 1).load()
        read = list(unpack(part))
        yield from (read[run - wanted[0]] for run in wanted)


def concatenate(
    chunks: Sequence[PathLike], path: PathLike, labels: xr.Dataset, origin: Mapping[str, Any]
) -> None:
    """Join files end to end along their runs, one in memory at a time, and label the runs."""
    sizes: dict[str, int] = {}
    for chunk in chunks:
        with netCDF4.Dataset(chunk) as source:
            for name, dim in source.dimensions.items():
                before = sizes.get(name, 0)
                sizes[name] = before + dim.size if _is_joined(name) else max(before, dim.size)

    with whole_file(path) as scratch:
        save(labels, scratch, origin)
        with netCDF4.Dataset(scratch, "a") as target:
            for name in sizes:
                if name not in target.dimensions:
                    target.createDimension(name, sizes[name])
            offsets = dict.fromkeys(sizes, 0)
            for chunk in chunks:
                with netCDF4.Dataset(chunk) as source:
                    for name, variable in source.variables.items():
                        if name not in labels.variables:
                            _append(variable, target, offsets)
                    for name in filter(_is_joined, source.dimensions):
                        offsets[name] += source.dimensions[name].size


def _is_joined(dim: str) -> bool:
    return dim == "run" or dim in RAGGED


def _append(variable: Any, target: netCDF4.Dataset, offsets: dict[str, int]) -> None:
    if variable.name not in target.variables:
        attrs = dict(variable.__dict__)
        target.createVariable(
            variable.name,
            variable.dtype,
            variable.dimensions,
            fill_value=attrs.pop("_FillValue", None),
            zlib=variable.dtype is not str,
            complevel=1,
        ).setncatts(attrs)
        if "sample_dimension" in attrs:  # a chunk that lacks this dimension has no entries
            target.variables[variable.name][:] = 0
    if variable.size:
        shape = zip(variable.dimensions, variable.shape, strict=True)
        place = tuple(slice(offsets[dim], offsets[dim] + size) for dim, size in shape)
        target.variables[variable.name][place] = variable[:]
