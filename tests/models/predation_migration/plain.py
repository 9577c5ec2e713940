"""The predation and migration model under its default rules, with an object for each individual."""

import math


class Patch:
    def __init__(self, adjacency, counts, capacity):
        species = range(len(counts))
        self.prey = [[b for b in species if adjacency[b][k] and b != k] for k in species]
        self.predators = [[c for c in species if k in self.prey[c]] for k in species]
        self.n, self.capacity, self.n_turns = [int(n) for n in counts], capacity, 0

    def rho(self, k):
        return self.n[k] / self.capacity

    def q(self, k):
        return sum(self.rho(c) for c in self.predators[k])

    def birth(self, k):
        food = sum(self.rho(b) * (1 - self.q(b)) for b in self.prey[k]) if self.prey[k] else 1
        return (1 - self.rho(k)) * food * (1 - self.q(k))

    def natural_death(self, k):
        return self.rho(k) * sum((1 - self.rho(b)) * self.q(b) for b in self.prey[k])

    def death(self, k):
        return self.natural_death(k) * (1 - self.q(k)) if self.prey[k] else 1

    def room(self, k):
        free = self.capacity - sum(self.n)
        if not self.prey[k]:
            return free
        cc = sum(
            self.n[b] / max(1, sum(self.n[c] for c in self.predators[b])) for b in self.prey[k]
        )
        return min(free, math.floor(self.capacity * cc + 1e-9) - self.n[k])

    def demography(self, rng):
        at_start, births = list(self.n), [0] * len(self.n)
        adults = [list(range(n)) for n in self.n]
        order = [(k, who) for k, each in enumerate(adults) for who in each]
        rng.shuffle(order)
        dead = set()

        def die(k, who):
            adults[k].remove(who)
            dead.add((k, who))
            self.n[k] -= 1

        for k, who in order:
            if (k, who) in dead:
                continue
            self.n_turns += 1
            birth = self.birth(k)
            if rng.random() < self.natural_death(k):
                die(k, who)
                continue
            if self.prey[k]:
                shares = [len(adults[b]) for b in self.prey[k]]
                (met,) = rng.choices([*self.prey[k], None], [*shares, self.capacity - sum(shares)])
                if met is None or rng.random() >= self.death(met):
                    continue
                die(met, rng.choice(adults[met]))
            if self.room(k) > 0 and rng.random() < birth:
                self.n[k] += 1
                births[k] += 1
        self.mobility = [
            max(0, 1 - b / n) / 2 if n else 0 for b, n in zip(births, at_start, strict=True)
        ]

    def appeal(self, k):
        return sum(self.rho(b) for b in self.prey[k]) - self.q(k)


def shared_out(gains):
    total = sum(max(0, gain) for gain in gains.values())
    return {j: max(0, gain) / total if total else 0 for j, gain in gains.items()}


def step(patches, weights, rng, informed=True, mismatch=None):
    """`weights[i]` maps i's neighbours to w, and `mismatch` is [patch][species]."""
    for patch in patches:
        patch.demography(rng)
    plans = []
    for i, patch in enumerate(patches):
        for k, n in enumerate(patch.n if weights[i] else []):
            gains = {j: round(patches[j].appeal(k) - patch.appeal(k), 12) for j in weights[i]}
            biotic = shared_out(gains if informed else dict.fromkeys(gains, 1))
            abiotic = dict.fromkeys(gains, 1)
            if mismatch is not None:
                abiotic = shared_out({j: mismatch[i][k] - mismatch[j][k] for j in gains})
            chances = [
                patch.mobility[k] * w * biotic[j] * abiotic[j] for j, w in weights[i].items()
            ]
            plans.append((i, k, rng.choices([*gains, None], [*chances, 1 - sum(chances)], k=n)))
    rng.shuffle(plans)
    for i, k, bound in plans:
        for j in rng.sample(list(weights[i]), len(weights[i])):
            admitted = max(0, min(bound.count(j), patches[j].room(k)))
            patches[i].n[k] -= admitted
            patches[j].n[k] += admitted
