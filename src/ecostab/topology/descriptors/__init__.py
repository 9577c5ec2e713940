"""Single numbers that describe a web, in groups. Read `roles` first."""

from ecostab.topology.descriptors import (
    chains,
    flows,
    interactions,
    links,
    patterns,
    projections,
    robustness,
    roles,
    weighted,
)

_MODULES = (roles, links, projections, chains, robustness, interactions, patterns, weighted, flows)
GROUPS = {module.GROUP.name: module.GROUP for module in _MODULES}
DESCRIPTORS = {name: each for group in GROUPS.values() for name, each in group.items()}
