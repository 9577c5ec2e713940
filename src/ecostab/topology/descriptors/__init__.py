"""Single numbers that describe a web, in groups. Read `roles` first."""

from ecostab.topology.descriptors import chains, interactions, links, projections, robustness, roles

_MODULES = (roles, links, projections, chains, robustness, interactions)
GROUPS = {module.GROUP.name: module.GROUP for module in _MODULES}
DESCRIPTORS = {name: each for group in GROUPS.values() for name, each in group.items()}
