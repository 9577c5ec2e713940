# The public names. Each is loaded from its module when it is first used.

from .by_species import species_table as species_table
from .description import describe as describe
from .levels import trophic_levels as trophic_levels
from .modules import modularity as modularity
from .projections import competition_kernel as competition_kernel
from .projections import predator_projection as predator_projection
from .projections import prey_projection as prey_projection
from .removal import robustness as robustness
from .removal import survivors as survivors
from .triples import motifs as motifs
from .weighted.flows import flow_indices as flow_indices
