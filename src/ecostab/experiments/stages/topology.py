"""Stage 4: the structure of each web before and after its run, beside niche webs like it."""

from functools import cache
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import BeforeValidator, Field

from ecostab.base.errors import InputError
from ecostab.base.settings import Settings, Whole
from ecostab.base.variables import OK, Record, Variable, reasons_text, text
from ecostab.experiments.chunk import Chunk
from ecostab.experiments.seeds import stream
from ecostab.io.store.ragged import pack, stored_web, unpack, used
from ecostab.topology.description import measure, named
from ecostab.topology.descriptors import DESCRIPTORS
from ecostab.webs.clean_up import CleanUp, Policy
from ecostab.webs.food_web import FoodWeb
from ecostab.webs.generators import niche_web

VARIABLES = {
    **{name: d.variable._replace(dims=("state",)) for name, d in DESCRIPTORS.items()},
    "topology_missing": text("why values are missing", "state"),
    **{
        f"patch_{name}": Variable(f"{name} of the patch's own survivors", dims=("patch",))
        for name in DESCRIPTORS
    },
    "patch_topology_missing": text("why a patch's values are missing", "patch"),
}

# A web's descriptors, and why any are missing.
Measured = tuple[dict[str, float], str]


class Topology(Settings):
    """What the topology stage measures."""

    descriptors: Annotated[list[str], BeforeValidator(named)] = Field(
        "default", validate_default=True
    )
    """Descriptors or groups, by name; `default` is `roles`, `links` and `projections`."""
    niche_webs: Annotated[Whole, Field(ge=0)] = 1
    """Niche webs of the same size and connectance to average, for each web of each run."""
    clean_up: Policy = CleanUp(max_tries=200)
    """The policy for those niche webs."""


def topology(chunk: Chunk, webs: xr.Dataset, persistent: xr.Dataset | None = None) -> xr.Dataset:
    @cache  # cells that differ only in their model share the initial web
    def measured(
        web: FoodWeb, settings: Topology, name: str, replicate: int, state: str
    ) -> list[Measured]:
        values, reasons = measure(web, settings.descriptors)
        rng = stream(chunk.seed, name, replicate, f"{state} niche")
        return [(values, reasons_text(reasons)), _counterparts(web, settings, rng)]

    stored = {"initial": list(unpack(webs))}
    if persistent is not None:
        stored["persistent"] = list(unpack(persistent))
    records = []
    all_settings = chunk.settings(lambda topology: Topology(**topology))
    for run, (settings, replicate) in enumerate(zip(all_settings, chunk.replicates, strict=True)):
        identity = stored["initial"][run]["web"]
        states: list[Measured] = []
        for state, each in stored.items():
            if absence := _absence(each[run]):
                states += 2 * [({}, absence)]
            else:
                states += measured(stored_web(each[run]), settings, identity, replicate, state)
        record: Record = {
            name: [found.get(name, np.nan) for found, _ in states] for name in settings.descriptors
        }
        record["topology_missing"] = [reason for _, reason in states]
        if "patch_abundance" in (last := stored[state][run]) and not _absence(last):
            record |= _by_patch(last, settings)
        records.append(record)
    names = [f"{state}{kind}" for state in stored for kind in ("", "_niche")]
    about = text("the web that is described").attrs
    return pack(records, used(VARIABLES, records)).assign_coords(state=("state", names, about))


def _by_patch(persistent: Record, settings: Topology) -> Record:
    web, counts = stored_web(persistent), persistent["patch_abundance"].T
    counts = counts[~np.isnan(counts).any(axis=1)]  # shorter landscapes are padded
    kinds, kind = np.unique(counts > 0, axis=0, return_inverse=True)
    kind = kind.ravel()  # NumPy 2.0.0 gives a column
    found = [measure(web.subweb(present), settings.descriptors) for present in kinds]
    return {"patch_topology_missing": [reasons_text(found[k][1]) for k in kind]} | {
        f"patch_{name}": [found[k][0][name] for k in kind] for name in settings.descriptors
    }


def _absence(stored: Record) -> str:
    if len(stored["producer"]):
        return ""
    if stored.get("web_status", OK) != OK:
        return str(stored["web_status"])
    return "no survivors" if stored["persistent_species"] == 0 else stored["persistent_missing"]


def _counterparts(web: FoodWeb, settings: Topology, rng: np.random.Generator) -> Measured:
    if not settings.niche_webs:
        return {}, "not asked for"
    try:
        niche_webs = [
            niche_web(web.n_species, web.connectance, rng, clean_up=settings.clean_up)
            for _ in range(settings.niche_webs)
        ]
    except InputError:
        return {}, "no niche web of this size and connectance met the clean-up policy"
    values, reasons = zip(
        *(measure(each, settings.descriptors) for each in niche_webs), strict=True
    )
    means = {name: sum(each[name] for each in values) / len(values) for name in values[0]}
    return means, reasons_text({name: why for each in reasons for name, why in each.items()})
