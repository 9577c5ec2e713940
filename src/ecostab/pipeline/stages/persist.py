"""Stage 3: the web of the survivors."""

import numpy as np
import xarray as xr

from ecostab.base.variables import OK, Record, Variable, count, index, reasons_text, text
from ecostab.io.ragged import WEB_VARIABLES, pack, stored_web, unpack, web_record
from ecostab.webs.food_web import count_components, fed

_TIMES = {"first": 0, "median": 0.5, "last": 1}

VARIABLES = {
    "persistence": Variable("relative persistence, S_P/S"),
    "persistent_species": count("absolute persistence: surviving species, S_P"),
    "persistent_links": count("links among the survivors, L_P"),
    "persistent_connectance": Variable("connectance of the survivors, C_P"),
    **{
        f"{which}_extinction": Variable(f"time of the {which} extinction", "model time")
        for which in _TIMES
    },
    "n_components": count("groups of survivors with no link between them"),
    "disconnected": count("1 if the survivors form more than one such group"),
    "n_starving": count("surviving consumers with no path to a surviving producer"),
    "n_declining": count("survivors that fell steadily over the last quarter of the run"),
    "persistent_missing": text("why values are missing"),
    "initial_index": index("the survivor's place in the initial web, from 0", "species"),
    "starving": index("1 for a consumer with no path to a surviving producer", "species"),
    "final_abundance": Variable("abundance at the end", "biomass", dims=("species",)),
    **WEB_VARIABLES,
}


def persist(webs: xr.Dataset, runs: xr.Dataset) -> xr.Dataset:
    return pack(list(map(_survivors, unpack(webs), unpack(runs))), VARIABLES)


def _survivors(initial: Record, run: Record) -> Record:
    if run["status"] != OK:
        return {"persistent_missing": f"the run is not ok ({run['status']})"}
    alive = run["final_abundance"] > 0
    web = stored_web(initial).subweb(alive)
    starving = ~fed(web.adjacency, web.producers)
    n_components = count_components(web.adjacency)
    record = web_record(web) | {
        "name": web.names if len(initial["name"]) else [],
        "persistence": alive.mean(),
        "persistent_species": web.n_species,
        "persistent_links": web.n_links,
        "n_components": n_components,
        "disconnected": n_components > 1,
        "n_starving": starving.sum(),
        "n_declining": run["declining"].sum(),
        "initial_index": np.flatnonzero(alive),
        "starving": starving,
        "final_abundance": run["final_abundance"][alive],
    }
    reasons = {}
    if web.n_species:
        record["persistent_connectance"] = web.connectance
    else:
        reasons["persistent_connectance"] = "no survivors"
    for which, quantile in _TIMES.items():
        if alive.all():
            reasons[f"{which}_extinction"] = "no extinctions"
        else:
            record[f"{which}_extinction"] = np.quantile(run["extinction_time"][~alive], quantile)
    return record | {"persistent_missing": reasons_text(reasons)}
