"""The kinds of attractor, by the names under which they are stored."""

KINDS = ("equilibrium", "cycle", "chaos", "extinct", "undecided")
EQUILIBRIUM, CYCLE, CHAOS, EXTINCT, UNDECIDED = KINDS
