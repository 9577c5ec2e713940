"""Single numbers that describe a web, in groups."""

from ecostab.topology.descriptors import chains, links, projections, robustness, roles

GROUPS = {m.GROUP.name: m.GROUP for m in (roles, links, projections, chains, robustness)}
DESCRIPTORS = {name: each for group in GROUPS.values() for name, each in group.items()}
