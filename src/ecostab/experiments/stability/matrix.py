"""From an equilibrium to its community matrix as it was asked for, and to its indicators."""

from collections.abc import Callable

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.base.variables import Record
from ecostab.experiments.stability.settings import Stability
from ecostab.models.common.linearised import SelfLimitation
from ecostab.solver.equilibrium import NEGLIGIBLE, Equilibrium
from ecostab.stability.indicators import (
    Subject,
    assess,
    case_of,
)
from ecostab.stability.neutral import across_neutral
from ecostab.stability.spectrum import in_relative_units
from ecostab.stability.strength import Family, family_of
from ecostab.webs.flux_web import FluxWeb


def case_at(point: Equilibrium, is_map: bool) -> tuple[str, Record]:
    """Stable, neutral or unstable; and what more there is to say of a map."""
    neutral = NEGLIGIBLE * np.abs(point.relative_jacobian).max()
    if not is_map:
        return case_of(point.jacobian, neutral), {}
    radius = np.abs(1 + np.linalg.eigvals(point.relative_jacobian)).max()  # its steps may overshoot
    return case_of(np.array([[radius - 1]]), neutral), {"spectral_radius": radius}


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


def subject_of_fluxes(web: FluxWeb, settings: Stability) -> Subject:
    matrix, full = web.matrix(web.self_limitation), web.matrix(1)
    relative = in_relative_units(matrix, web.biomass)
    rates = np.linalg.eigvals(relative)
    case = case_of(relative, neutral := NEGLIGIBLE * np.abs(rates).max())
    limitation = SelfLimitation(full, full - web.matrix(0), web.is_detritus)
    subject = subject_of(matrix, limitation, web.biomass, web.names, case, settings)
    if case == "neutral" and (n_neutral := (np.abs(rates.real) <= neutral).sum()) < web.n_species:
        units = web.biomass if settings.scaling == "absolute" else np.ones(web.n_species)
        subject.across = across_neutral(relative, int(n_neutral), units)
    return subject


class Assessor:
    """The indicators for one run, whose survivors and limit community often have one matrix."""

    def __init__(self, settings: Stability, stream: Callable[[], np.random.Generator]) -> None:
        self.settings, self._stream = settings, stream
        self._last: tuple[Subject, tuple[Record, dict[str, str]]] | None = None

    def assess(self, subject: Subject) -> tuple[Record, dict[str, str]]:
        if not (self._last and _is_same(self._last[0], subject)):
            subject.stream = self._stream
            values, reasons = assess(subject, self.settings)
            if "matrix" in self.settings.indicators:
                values["matrix"] = subject.matrix.ravel()
            self._last = subject, (values, reasons)
        return self._last[1]


def _is_same(one: Subject, other: Subject) -> bool:
    return (
        (one.names, one.case) == (other.names, other.case)
        and other.across is None
        and np.allclose(one.matrix, other.matrix, 1e-7, 1e-11 * np.abs(one.matrix).max())
    )
