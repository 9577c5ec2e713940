"""Stage 5: the equilibrium of each persistent web, and how it answers a perturbation."""

from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from pydantic import BeforeValidator

from ecostab.base.arrays import Floats
from ecostab.base.errors import Undefined
from ecostab.base.variables import OK, Record, Variable, reasons_text, text
from ecostab.experiments.chunk import Chunk
from ecostab.experiments.seeds import stream
from ecostab.io.store.ragged import pack, stored_web, unpack
from ecostab.models.common.linearised import SelfLimitation
from ecostab.models.common.model import Model
from ecostab.models.registry import model_from
from ecostab.solver.equilibrium import NEGLIGIBLE
from ecostab.stability.indicators import (
    INDICATORS,
    RATE,
    Request,
    Subject,
    assess,
    case_of,
    indicator_names,
)
from ecostab.stability.spectrum import in_relative_units
from ecostab.stability.strength import Family, family_of
from ecostab.webs.field_table import MatrixWeb
from ecostab.webs.food_web import FoodWeb

_ALWAYS = {
    "equilibrium": text("stable, unstable, neutral, none found, no survivors or not run"),
    "scaling": text("whether perturbations are in absolute or relative abundance"),
    "equilibrium_distance": Variable("largest |ln(final abundance / equilibrium)| of a survivor"),
    "mean_cv": Variable("survivors' mean coefficient of variation late in the run"),
    "stability_missing": text("why values are missing"),
    "equilibrium_abundance": Variable("each survivor's equilibrium", "biomass", dims=("species",)),
}
_OF_MAPS = {"spectral_radius": Variable("of a map's Jacobian; under 1 is stable")}
# Stored only where they are asked for.
_OPTIONAL = {name: indicator.variables for name, indicator in INDICATORS.items()} | {
    "lyapunov": {
        "lyapunov": Variable("largest Lyapunov exponent, with no stable equilibrium", RATE)
    },
    "matrix": {
        "matrix": Variable("the community matrix as scaled, row by row", RATE, dims=("entry",))
    },
}
VARIABLES = (
    _ALWAYS
    | _OF_MAPS
    | {name: each for group in _OPTIONAL.values() for name, each in group.items()}
)


class Stability(Request):
    """What the stability stage measures."""

    indicators: Annotated[
        list[str], BeforeValidator(lambda given: indicator_names(given, ("lyapunov", "matrix")))
    ] = indicator_names("default")
    """Indicators by name, `default` or `all`; also `lyapunov`, and `matrix` to store the matrix."""
    scaling: Literal["absolute", "relative"] = "absolute"
    """Perturbations in units of abundance, or as shares of each equilibrium abundance."""


def stability(chunk: Chunk, webs: xr.Dataset, runs: xr.Dataset | None = None) -> xr.Dataset:
    """With no runs, the webs must be community matrices themselves."""
    records, variables = [], dict(_ALWAYS)
    for (model, settings), web, run, replicate in zip(
        chunk.settings(_parse),
        unpack(webs),
        unpack(webs if runs is None else runs),
        chunk.replicates,
        strict=True,
    ):
        if (status := run.get("status", web["web_status"])) != OK:
            record = {
                "equilibrium": "not run",
                "stability_missing": f"the run is not ok ({status})",
            }
        elif model is None:
            record = _of_matrix(stored_web(web), settings)
        else:
            rng = stream(chunk.seed, web["web"], replicate, "parameters")
            initial = stored_web(web)
            record = _of_run(initial, run, model.realised(initial, rng), settings)
            variables |= _OF_MAPS if model.is_map else {}
        records.append({"scaling": settings.scaling} | record)
        for name in settings.indicators:
            variables |= _OPTIONAL[name]
    return pack(records, variables)


def _parse(model: Any, stability: Any) -> tuple[Model | None, Stability]:
    return model and model_from(model), Stability(**stability)


def _of_matrix(web: Any, settings: Stability) -> Record:
    assert isinstance(web, MatrixWeb)  # the experiment has checked that
    subject = Subject.of_matrix(web.matrix, web.is_detritus, web.names)
    return _assessed(subject, settings, {"lyapunov": "there is no run"})


def _of_run(web: FoodWeb, run: Record, model: Model, settings: Stability) -> Record:
    alive = run["final_abundance"] > 0
    if not alive.any():
        return {"equilibrium": "no survivors", "stability_missing": "no survivors"}
    record = {"mean_cv": run["abundance_cv"][alive].mean()} if "abundance_cv" in run else {}
    try:
        point, names, final, of_survivors, limitation = model.linearised(web, run)
    except (Undefined, np.linalg.LinAlgError) as reason:
        exponent, reasons = _lyapunov(web, run, model, settings)
        return record | {
            **exponent,
            "equilibrium": "none found",
            "stability_missing": "; ".join(filter(None, [str(reason), reasons_text(reasons)])),
            "equilibrium_abundance": np.full(alive.sum(), np.nan),
        }

    neutral = NEGLIGIBLE * np.abs(point.relative_jacobian).max()
    if model.is_map:  # which is also unstable where its steps overshoot
        radius = np.abs(1 + np.linalg.eigvals(point.relative_jacobian)).max()
        record["spectral_radius"], case = radius, case_of(np.array([[radius - 1]]), neutral)
    else:
        case = case_of(point.jacobian, neutral)
    exponent, reasons = (
        ({}, {"lyapunov": "the equilibrium is stable"})
        if case == "stable"
        else _lyapunov(web, run, model, settings)
    )
    subject = subject_of(point.jacobian, limitation, point.abundance, names, case, settings)
    return record | {
        **exponent,
        **_assessed(subject, settings, reasons),
        "equilibrium_abundance": of_survivors,
        "equilibrium_distance": np.abs(np.log(final / point.abundance)).max(),
    }


def subject_of(
    matrix: Floats,
    limitation: SelfLimitation | None,
    abundance: Floats,
    names: list[str],
    case: str,
    settings: Stability,
) -> Subject:
    """Unless the model says what self-limitation is, it is the negative part of the diagonal."""
    if limitation:
        family, is_living = family_of(limitation.full, slope=limitation.slope), ~limitation.is_fixed
    else:
        family, is_living = family_of(matrix), np.ones(len(matrix), bool)
    if settings.scaling == "relative":
        matrix, *parts = (in_relative_units(each, abundance) for each in (matrix, *family))
        family = Family(*parts)
    return Subject(matrix, family, is_living, names, case)


def _lyapunov(
    web: FoodWeb, run: Record, model: Model, settings: Stability
) -> tuple[Record, dict[str, str]]:
    if "lyapunov" not in settings.indicators:
        return {}, {}
    try:
        return {"lyapunov": model.lyapunov(web, run)}, {}
    except Undefined as reason:
        return {}, {"lyapunov": str(reason)}


def _assessed(subject: Subject, settings: Stability, reasons: dict[str, str]) -> Record:
    values, more = assess(subject, settings)
    if "matrix" in settings.indicators:
        values["matrix"] = subject.matrix.ravel()
    missing = {name: why for name, why in (more | reasons).items() if name in settings.indicators}
    return values | {"equilibrium": subject.case, "stability_missing": reasons_text(missing)}
