"""NetCDF files that say which format they are in and how they were made."""

import json
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

import netCDF4
import xarray as xr

from ecostab.base import VERSION
from ecostab.base.errors import InputError
from ecostab.io.files import PathLike, whole_file
from ecostab.io.ragged import RAGGED

FORMAT_VERSION = 1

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


def load(path: PathLike) -> xr.Dataset:
    """The whole file, in memory: an open handle would hold an HDF5 lock."""
    try:
        dataset = xr.load_dataset(path, engine="netcdf4")
    except OSError as error:
        problem = f"cannot be read as NetCDF ({error.strerror}). Delete it and run again."
        raise InputError(problem, str(path)) from None
    found = dataset.attrs.get("format_version")
    if found is None:
        raise InputError("has no format version. Give a file that ecostab wrote.", str(path))
    if found > FORMAT_VERSION:
        problem = f"is in format {found}, newer than this release's {FORMAT_VERSION}."
        raise InputError(f"{problem} Upgrade ecostab.", str(path))
    return dataset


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
