"""A web whose links carry balanced fluxes of energy, and so imply a community matrix."""

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.webs.food_web import FoodWeb

FUNCTIONS = {
    "total_flux": "all that is eaten",
    "herbivory": "what is eaten of producers",
    "detritivory": "what is eaten of detritus",
    "carnivory": "what is eaten of consumers",
}


class FluxWeb(FoodWeb):
    """Its weights are the fluxes. `gain` is the part of each that its consumer assimilates."""

    def __init__(
        self,
        web: FoodWeb,
        flux: Floats,
        *,
        gain: Floats,
        biomass: Floats,
        loss: Floats,
        is_detritus: Mask,
        self_limitation: float,
        pace: float,
        notes: list[str],
        units: str,
    ) -> None:
        super().__init__(flux, web.names, producers=web.producers)
        self._species = web._species
        self.flux, self.gain, self.biomass, self.loss = flux, gain, biomass, loss
        self.is_detritus, self.self_limitation = is_detritus, self_limitation
        self.pace = pace  # from flux over biomass to a rate
        self.notes, self.units = notes, units

    def functions(self) -> dict[str, float]:
        eaten, is_basal = self.flux.sum(axis=1), ~self.adjacency.any(axis=0)
        groups = [np.ones_like(is_basal), is_basal & ~self.is_detritus, self.is_detritus, ~is_basal]
        return {
            name: float(eaten[group].sum()) for name, group in zip(FUNCTIONS, groups, strict=True)
        }

    def matrix(self, self_limitation: float) -> Floats:
        """[i, j] is the effect of j on i."""
        supplied = self.flux.sum(axis=1) / self.biomass  # detritus does not grow with itself
        own = np.where(self.is_detritus, supplied, self_limitation * self.loss)
        return self.pace * ((self.gain.T - self.flux) / self.biomass - np.diag(own))
