"""The wetland's equations, as the integrator takes them.

The state is the abundances themselves, patch by patch, and not their logarithms: migrants can
reach a patch that has next to no birds, where the logarithm would have no finite slope.
"""

from typing import NamedTuple

import numpy as np

from ecostab.base.arrays import Floats, Mask
from ecostab.compiled.fast_math import exp
from ecostab.compiled.jit import hot
from ecostab.compiled.sparse import Rows, row_effort, row_sum, signed

AQUATIC, GRASS, BIRDS, HERBIVORES = range(4)


class WetlandEquations(NamedTuple):
    aquatic: Floats  # [patch]: a, b, c, d, D1
    grass: Floats  # e, f, g, h, D2
    birds: Floats  # theta, phi, D3, cch, exp(-cch)
    herbivores: Floats  # omega, psi, D4
    season: Floats  # the amplitude, the angular frequency and the phase of a
    neighbours: Rows
    coupling: Floats  # C, along `neighbours`
    departing: Floats  # s, times the share of migrants that the patch's routes take
    per_head: bool  # whether Mg responds to X / z
    migrants: Floats  # scratch

    def derivative(self, time: float, state: Floats, out: Floats) -> None:
        for i in range(self.migrants.size):
            x, y, z, u = _abundances(state, i)
            _, b, c, d, d1 = _five(self.aquatic[i])
            e, f, g, h, d2 = _five(self.grass[i])
            theta, phi, d3 = _three(self.birds[i])
            omega, psi, d4 = _three(self.herbivores[i])
            catch = d * _type_three(x, d1)[0]
            self.migrants[i] = z * _mobility(self, i, catch if self.per_head else catch * z)[0]
            out[4 * i + AQUATIC] = x * (_growth(self, i, time) - b * x - c * y) - catch * z
            out[4 * i + GRASS] = y * (e - f * y - g * x) - h * _type_three(y, d2)[0] * u
            out[4 * i + BIRDS] = z * (phi * _type_three(x, d3)[0] - theta)
            out[4 * i + HERBIVORES] = u * (psi * _type_three(y, d4)[0] - omega)
        for i in range(self.migrants.size):
            arriving = row_sum(self.neighbours, i, self.migrants, self.coupling)
            out[4 * i + BIRDS] += arriving - self.departing[i] * self.migrants[i]

    def jacobian(self, time: float, state: Floats) -> Floats:
        matrix = np.zeros((state.size, state.size))
        for i in range(self.migrants.size):
            x, y, z, u = _abundances(state, i)
            _, b, c, d, d1 = _five(self.aquatic[i])
            e, f, g, h, d2 = _five(self.grass[i])
            theta, phi, d3 = _three(self.birds[i])
            omega, psi, d4 = _three(self.herbivores[i])
            caught, caught_slope = _type_three(x, d1)
            grazed, grazed_slope = _type_three(y, d2)
            ix, iy, iz, iu = 4 * i + AQUATIC, 4 * i + GRASS, 4 * i + BIRDS, 4 * i + HERBIVORES
            matrix[ix, ix] = _growth(self, i, time) - 2 * b * x - c * y - d * caught_slope * z
            matrix[ix, iy], matrix[ix, iz] = -c * x, -d * caught
            matrix[iy, iy] = e - 2 * f * y - g * x - h * grazed_slope * u
            matrix[iy, ix], matrix[iy, iu] = -g * y, -h * grazed
            matrix[iu, iu] = psi * _type_three(y, d4)[0] - omega
            matrix[iu, iy] = psi * _type_three(y, d4)[1] * u

            # The migrants Mg z, as they change with this patch's x and z.
            heads = 1.0 if self.per_head else z
            share, slope = _mobility(self, i, d * caught * heads)
            by_food = z * slope * d * caught_slope * heads
            by_birds = share + (0.0 if self.per_head else z * slope * d * caught)
            matrix[iz, ix] = phi * _type_three(x, d3)[1] * z - self.departing[i] * by_food
            matrix[iz, iz] = phi * _type_three(x, d3)[0] - theta - self.departing[i] * by_birds
            for route in range(self.neighbours.start[i], self.neighbours.start[i + 1]):
                there = 4 * signed(self.neighbours.column[route]) + BIRDS  # C is symmetric
                matrix[there, ix] = self.coupling[route] * by_food
                matrix[there, iz] = self.coupling[route] * by_birds
        return matrix

    def effort(self) -> float:
        return row_effort(self.neighbours, 4 * self.migrants.size)

    def among(self, alive: Mask) -> "WetlandEquations":
        return self  # no population leaves the equations, since birds can return


@hot
def _abundances(state: Floats, i: int) -> tuple[float, float, float, float]:
    """What rounding has left under 0 is 0."""
    x, y, z, u = state[4 * i], state[4 * i + 1], state[4 * i + 2], state[4 * i + 3]
    return x * (x > 0), y * (y > 0), z * (z > 0), u * (u > 0)


@hot
def _three(row: Floats) -> tuple[float, float, float]:
    return row[0], row[1], row[2]


@hot
def _five(row: Floats) -> tuple[float, float, float, float, float]:
    return row[0], row[1], row[2], row[3], row[4]


@hot
def _type_three(food: float, saturation: float) -> tuple[float, float]:
    """The response, and its slope."""
    inverse = 1 / (food * food + saturation)
    return food * food * inverse, 2 * food * saturation * inverse * inverse


@hot
def _growth(system: WetlandEquations, i: int, time: float) -> float:
    amplitude, frequency, phase = _three(system.season[i])
    swing = amplitude * np.sin(frequency * time + phase) if amplitude else 0.0
    return system.aquatic[i, 0] * (1 + swing)


@hot
def _mobility(system: WetlandEquations, i: int, catch: float) -> tuple[float, float]:
    """Mg, and its slope. Dividing through by exp(cch) keeps a large cch from overflowing."""
    critical, at_critical = system.birds[i, 3], system.birds[i, 4]
    if catch >= critical or not system.coupling.size:
        return 0.0, 0.0
    hunger = exp(-catch)
    root = (hunger - at_critical) / (1 - at_critical)
    return root * root, -2 * root * hunger / (1 - at_critical)
