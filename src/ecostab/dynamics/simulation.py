"""One run of one model on one web."""

from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ecostab.base import VERSION
from ecostab.base.arrays import Floats, Seed, finite_array, random_stream
from ecostab.base.errors import InputError
from ecostab.base.settings import check_sizes
from ecostab.dynamics.model import Model, Simulation
from ecostab.webs.food_web import FoodWeb

_DEFAULT = Simulation()


def simulate(
    web: FoodWeb,
    model: Model,
    initial: ArrayLike | None = None,
    t_end: float = _DEFAULT.t_end,
    times: ArrayLike | None = None,
    rtol: float = _DEFAULT.rtol,
    seed: Seed = None,
    *,
    max_steps: int = _DEFAULT.max_steps,
    fixed_step: float | None = None,
) -> xr.Dataset:
    """Run `model` on `web` from time 0 to `t_end`.

    Without `initial`, the model draws a start from `seed`. With `times`, the result holds
    ``abundance`` (time, species). Unless ``status`` is "ok", ``final_abundance`` is NaN and
    ``status_reason`` says why. `fixed_step` asks for classic RK4, with no error control.

    >>> from ecostab import Bioenergetic
    >>> grazing = FoodWeb([[0, 1], [0, 0]], names=["grass", "hare"])
    >>> run = simulate(grazing, Bioenergetic(q=1), seed=1)
    >>> run["status"].item(), run["final_abundance"].round(3).values
    ('ok', array([0.224, 0.347]))
    """
    if not isinstance(web, FoodWeb):
        raise InputError("is not a FoodWeb. Wrap a matrix as FoodWeb(matrix).", "web")
    if not isinstance(model, Model):
        raise InputError("is not a model. Give one such as Bioenergetic().", "model")
    simulation = Simulation(
        t_end=t_end, rtol=rtol, initial=initial, max_steps=max_steps, fixed_step=fixed_step
    )
    check_sizes(simulation, web.n_species)
    check_sizes(model, web.n_species)
    rng = random_stream(seed)
    record = model.realised(web, rng).run(web, simulation, _times(times, simulation.t_end), rng)

    blank = _blank(type(model), tuple(web.names), tuple(record.get("time", ())))
    run = blank.copy(
        data={
            name: np.transpose(record[str(name)]) if name in record else np.full(v.shape, np.nan)
            for name, v in blank.variables.items()
            if name not in blank.dims
        }
    )
    run.attrs = {
        "model": model.name,
        "parameters": model.model_dump_json(),
        "ecostab_version": VERSION,
    }
    return run


@lru_cache(maxsize=8)
def _blank(model: type[Model], names: tuple[str, ...], times: tuple[float, ...]) -> xr.Dataset:
    """A result's layout. Building one takes as long as a small web's run, so ensembles reuse it."""
    coords: dict[str, Any] = {"species": list(names)}
    if times:
        coords["time"] = np.array(times)
    variables = {}
    for name, variable in model.variables.items():
        dims = ["time" if dim == "sample" else dim for dim in variable.dims[::-1]]
        if coords.keys() >= set(dims):
            empty = np.broadcast_to(np.nan, [len(coords[dim]) for dim in dims])
            variables[name] = (dims, coords.get(name, empty), variable.attrs)
    return xr.Dataset(variables, {"species": coords["species"]})


def _times(times: ArrayLike | None, t_end: float) -> Floats:
    samples = np.atleast_1d(finite_array([] if times is None else times, "times"))
    if samples.ndim > 1 or ((samples < 0) | (samples > t_end)).any():
        raise InputError(f"must be a list of times from 0 to t_end, which is {t_end:g}.", "times")
    return samples
