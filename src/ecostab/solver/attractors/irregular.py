"""Paths that never repeat: chaos and quasi-periodic cycles, told apart by Lyapunov exponents."""

import numpy as np

from ecostab.base.arrays import Floats
from ecostab.solver.attractors.kinds import CHAOS, CYCLE
from ecostab.solver.attractors.neutral import across, conserved
from ecostab.solver.attractors.path import LEAST_SWING, Part, Path, Stretch, taper

_GAP, _PRECISE = 1e-6, 1e-9
_STEPS_IN_A_LEG = 200
# E-foldings over the whole measurement: fewer than the first are neutral, and the second is chaos.
_NEUTRAL, _CHAOTIC = 1.0, 10.0
_STEADY = 0.003  # change in the swing
_BLOCKS = 6


def leap(path: Path, stretch: Stretch) -> bool:
    """Carry on a steady drift of some members' means, by many times the stretch's length."""
    means = np.array([stretch.mean(each) for each in np.array_split(stretch.states, _BLOCKS)])
    changes = np.diff(means, axis=0)
    drift = changes.mean(axis=0) * _BLOCKS
    is_steady = np.abs(changes.mean(axis=0)) > 2 * changes.std(axis=0)
    drift *= is_steady & (np.abs(drift) > 0.01)
    if not drift.any():
        return False
    # A drift that is slowing goes only as far as it would of itself.
    lead = np.abs(drift).argmax()
    slowing = 1 - abs(changes[-2:, lead].sum() / changes[:2, lead].sum())
    times = min(
        1 / np.abs(drift / path.longest_moves(stretch.states)).max(), 0.3 / max(slowing, 0.003)
    )
    path.move_to(path.state + drift * times * (times > 1))
    return True


def measure(path: Path, stretch: Stretch, n_steps: int) -> Part | None:
    """None if a member is lost meanwhile, or if the leading exponent is not yet clear."""
    swings = stretch.states - np.linspace(stretch.states[0], stretch.states[-1], len(stretch.times))
    early, late = (np.ptp(half, axis=0).max() for half in np.array_split(swings, 2))
    if late < LEAST_SWING:
        return None
    fixed = conserved(path.dynamics, stretch)
    most = path.size - fixed.shape[1] - (not path.dynamics.tick)
    n_vectors = 1
    while found := _exponents(path, fixed, n_vectors, n_steps):
        exponents, halves, duration = found
        growth = np.sort(exponents)[::-1] * duration
        if growth[0] > _CHAOTIC and halves.min() > 0:
            return path.part(CHAOS, stretch, -exponents[0], fixed.shape[1])
        if growth[0] > _NEUTRAL:
            return None
        n_neutral = (growth > -_NEUTRAL).sum()
        if n_neutral >= most and abs(late / early - 1) > _STEADY:
            return None  # it is a slow spiral
        if n_neutral < n_vectors or n_vectors >= most:
            rate = -growth[n_neutral] / duration if n_neutral < n_vectors else 0.0
            return path.part(CYCLE, stretch, rate, fixed.shape[1] + n_neutral)
        n_vectors = min(most, 2 * n_vectors)
    return None


def _exponents(
    path: Path, fixed: Floats, n_vectors: int, n_steps: int
) -> tuple[Floats, Floats, float] | None:
    """Across the path, by Benettin's method; the first's sum over each half; and the time taken."""
    dynamics, size = path.dynamics, path.size
    length, duration = _STEPS_IN_A_LEG * path.pace, n_steps * path.pace
    vectors = np.random.default_rng(0).normal(size=(size, n_vectors))
    vectors = np.linalg.qr(across(dynamics, fixed, dynamics.tangent(path.state)[0], vectors))[0]
    stretches, lengths, now = [], [], -duration / 4  # before 0 the vectors are only turning
    while now < duration:
        length = dynamics.whole_ticks(length)
        leg, *others = (
            path.trial(path.state + _GAP * vector, length, tolerance=_PRECISE)
            for vector in (np.zeros(size), *vectors.T)
        )
        ends = np.array([each.final for each in others])
        if not np.isfinite(leg.final + ends).all() or leg.duration < length:
            path.move_to(leg.final)
            return None
        slope = dynamics.growth(np.zeros(1), leg.final[None])[0]
        turned, sizes = np.linalg.qr(across(dynamics, fixed, slope, (ends - leg.final).T / _GAP))
        growth = np.log(np.maximum(np.abs(sizes.diagonal()), 1e-300))
        if np.abs(growth).max() > 7 and length > max(dynamics.tick, path.pace):
            length /= 2  # beyond that, a gap is lost in the integrator's error, or is not small
            continue
        path.state, vectors, now = leg.final, turned, now + length
        if now > 0:
            stretches.append(growth)
            lengths.append(length)
    weights = taper(len(lengths))
    halves = np.array([half.sum() for half in np.array_split(np.array(stretches)[:, 0], 2)])
    is_chaotic = halves.sum() > _CHAOTIC  # where a taper would only waste samples
    weights = np.ones(len(lengths)) if is_chaotic else weights
    return weights @ stretches / (weights @ lengths), halves, duration
