"""Stage 5: the equilibrium of each persistent web, and how it answers a perturbation."""

from typing import Any, Literal

import numpy as np
import xarray as xr

from ecostab.base.arrays import Floats
from ecostab.base.errors import Undefined
from ecostab.base.settings import Settings
from ecostab.base.variables import OK, Record, Variable, reasons_text, text
from ecostab.dynamics.equilibrium import NEGLIGIBLE, find_equilibrium
from ecostab.dynamics.model import OdeModel
from ecostab.dynamics.registry import model_from
from ecostab.dynamics.system import survivors_of
from ecostab.io.ragged import pack, stored_web, unpack
from ecostab.pipeline.chunk import Chunk
from ecostab.pipeline.seeds import stream
from ecostab.stability.amplification import highest_peak
from ecostab.stability.spectrum import reactivity, resilience

VARIABLES = {
    "equilibrium": text("stable, unstable, neutral, none found, no survivors or not run"),
    "scaling": text("whether perturbations are in absolute or relative abundance"),
    "resilience": Variable("minus the largest real part of an eigenvalue", "1/model time"),
    "reactivity": Variable("fastest initial growth rate of a perturbation", "1/model time"),
    "max_amplification": Variable("the most that a perturbation can grow"),
    "max_amplification_time": Variable("when it has grown most", "model time"),
    "equilibrium_distance": Variable("largest |ln(final abundance / equilibrium)| of a survivor"),
    "mean_cv": Variable("survivors' mean coefficient of variation over the last quarter"),
    "stability_missing": text("why values are missing"),
    "equilibrium_abundance": Variable("each survivor's equilibrium", "biomass", dims=("species",)),
}


class Stability(Settings):
    """What the stability stage measures."""

    scaling: Literal["absolute", "relative"] = "absolute"
    """Perturbations in units of abundance, or as shares of each equilibrium abundance."""


def stability(chunk: Chunk, webs: xr.Dataset, runs: xr.Dataset) -> xr.Dataset:
    records = []
    for (model, settings), web, run, replicate in zip(
        chunk.settings(_parse), unpack(webs), unpack(runs), chunk.replicates, strict=True
    ):
        rng = stream(chunk.seed, web["web"], replicate, "parameters")
        records.append({"scaling": settings.scaling} | _analyse(web, run, model, settings, rng))
    return pack(records, VARIABLES)


def _parse(model: Any, stability: Any) -> tuple[OdeModel, Stability]:
    parsed = model_from(model)
    assert isinstance(parsed, OdeModel)  # only they declare this stage
    return parsed, Stability(**stability)


def _analyse(
    web: Record, run: Record, model: OdeModel, settings: Stability, rng: np.random.Generator
) -> Record:
    if run["status"] != OK:
        reason = f"the run is not ok ({run['status']})"
        return {"equilibrium": "not run", "stability_missing": reason}
    alive = run["final_abundance"] > 0
    if not alive.any():
        return {"equilibrium": "no survivors", "stability_missing": "no survivors"}

    final = run["final_abundance"][alive]
    record = {"mean_cv": run["abundance_cv"][alive].mean()}
    initial = stored_web(web)
    system = survivors_of(model.realised(initial, rng).system(initial), alive)
    try:
        guesses = [run["mean_abundance"][alive], final]
        point = find_equilibrium(system, guesses, model.extinction_threshold)
    except Undefined as reason:
        declining = int(run["declining"].sum())
        return record | {
            "equilibrium": "none found",
            "stability_missing": f"{reason}; {declining} of them are still declining",
            "equilibrium_abundance": np.full(len(final), np.nan),
        }
    record |= {
        "equilibrium_abundance": point.abundance,
        "equilibrium_distance": np.abs(np.log(final / point.abundance)).max(),
    }
    matrix = point.jacobian if settings.scaling == "absolute" else point.relative_jacobian
    return record | _indicators(matrix, NEGLIGIBLE * np.abs(point.relative_jacobian).max())


def _indicators(matrix: Floats, neutral_rate: float) -> Record:
    rate = resilience(matrix)
    case = "neutral" if abs(rate) <= neutral_rate else "stable" if rate > 0 else "unstable"
    record = {"equilibrium": case, "resilience": rate, "reactivity": reactivity(matrix)}
    try:
        if case != "stable":
            raise Undefined(f"the equilibrium is {case}")
        record["max_amplification"], record["max_amplification_time"] = highest_peak(matrix)
    except Undefined as reason:
        record["stability_missing"] = reasons_text({"max_amplification": str(reason)})
    return record
