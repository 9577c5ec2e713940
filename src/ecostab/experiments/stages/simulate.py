"""Stage 2: the model's dynamics on each web."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from ecostab.base.arrays import Floats
from ecostab.base.errors import InputError
from ecostab.base.settings import check_sizes
from ecostab.base.variables import OK, Record, Variable, ended
from ecostab.experiments.chunk import Chunk
from ecostab.experiments.seeds import stream
from ecostab.io.store.ragged import pack, stored_web, unpack
from ecostab.models.common.model import Model, Simulation
from ecostab.models.registry import model_from


def simulate(chunk: Chunk, webs: xr.Dataset) -> xr.Dataset:
    records = []
    variables: dict[str, Variable] = {}
    for (model, simulation), web, replicate in zip(
        chunk.settings(_parse), unpack(webs), chunk.replicates, strict=True
    ):
        streams = partial(stream, chunk.seed, web["web"], replicate)
        # Even a failed run has an entry for each species, so that this file lines up with webs.nc.
        unknown = {"final_abundance": np.full(len(web["producer"]), np.nan)}
        records.append(unknown | run_one(web, model, simulation, streams))
        variables |= model.variables
    return pack(records, variables)


def _parse(model: Any, simulation: Any) -> tuple[Model, Simulation]:
    return model_from(model), Simulation(**simulation)


def run_one(
    stored: Record,
    model: Model,
    simulation: Simulation,
    streams: Callable[[str], np.random.Generator],
    times: Floats | None = None,
) -> Record:
    if stored["web_status"] != OK:
        return ended(stored["web_status"], stored["web_status_reason"])
    web = stored_web(stored)
    try:
        check_sizes(model, web.n_species)
        check_sizes(simulation, web.n_species)
        times = simulation.times if times is None else times
        if type(model).realised is not Model.realised:  # a stream costs a twentieth of a small run
            model = model.realised(web, streams("parameters"))
        return model.run(web, simulation, times, streams("start"))
    except InputError as reason:  # the settings do not suit this web, though they may the next
        return ended("unsuitable web", str(reason))
    except (ArithmeticError, np.linalg.LinAlgError) as error:  # which must not cost the other runs
        return ended("numerical error", repr(error))
