"""What a run of community assembly stores."""

from ecostab.base.variables import Variable, Variables, count, index
from ecostab.models.common.model import TRAJECTORY, Model
from ecostab.topology.signs import CENSUS

_ITERATIONS, _PER_ITERATION = "iterations", "1/iteration"

VARIABLES: Variables = {
    **Model.variables,
    **TRAJECTORY,
    "survived": count("0 if every species was lost, which ends the run"),
    "final_richness": count("species at the end"),
    "first_crash": count("founders lost before the first immigrant"),
    "n_invasions": count("immigrants, which follow the founders along `species`"),
    "arrival_time": Variable("0 for a founder", _ITERATIONS, dims=("species",)),
    "growth_rate": Variable("r", _PER_ITERATION, dims=("species",)),
    "self_effect": Variable("a_ii", "1/(biomass iteration)", dims=("species",)),
    "source": index("the survivor that acts, by its place along `species`", "effect"),
    "target": index("the survivor that is acted on", "effect"),
    "strength": Variable("a_ij of the final network", "1/(biomass iteration)", dims=("effect",)),
    "invasion_time": Variable("when the immigrant came", _ITERATIONS, dims=("invasion",)),
    "residents": count("species that it met", "invasion"),
    "closed_loop": count("1 if it closed a positive loop", "invasion"),
    "n_redrawn": count("species turned away before it, for closing one", "invasion"),
    "avalanche": count("extinctions until the next lull; missing if cut short", "invasion"),
    "established": count("1 if it outlived its avalanche; missing likewise", "invasion"),
    "census_time": Variable("time of the census", _ITERATIONS, dims=("census",)),
    "richness": count("species, N", "census"),
    "total_abundance": Variable("their summed abundance", "biomass", dims=("census",)),
    **{name: variable._replace(dims=("census",)) for name, variable in CENSUS.items()},
}
