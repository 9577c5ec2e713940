"""Community assembly as the paper words it, in lists and dictionaries.

It takes its random numbers in the same order as the model, and shares no code with it.
"""

import networkx as nx


class Ecosystem:
    def __init__(self, model, rng):
        self.model, self.rng = model, rng
        self.u, self.r, self.a = {}, {}, {}  # a[i, j] is the effect of j on i
        self.n_ever, self.quiet, self.invasions = 0, 0, []
        links = [
            self.add(model.founder_abundance, model.n_founders) for _ in range(model.n_founders)
        ]
        for each in links:
            self.rescale(each)

    def add(self, abundance, richness):
        model, rng, new = self.model, self.rng, self.n_ever
        while True:
            r, capacity = rng.uniform(*model.growth_range), rng.uniform(*model.capacity_range)
            possible = [link for old in self.u for link in ((new, old), (old, new))]
            links = [link for link in possible if rng.random() < model.connectivity / richness]
            signs = [1 if rng.random() < model.positive_share else -1 for _ in links]
            sizes = [sign * rng.uniform(*model.link_range) for sign in signs]
            a = self.a | dict(zip(links, sizes, strict=True))
            self.closed_loop = any(new in loop and len(loop) > 1 for loop in loops_of(a))
            if not (self.closed_loop and model.positive_loops == "forbidden"):
                break
        self.u[new], self.r[new], self.a = abundance, r, a | {(new, new): -abs(r) / capacity}
        self.n_ever += 1
        return links

    def rescale(self, links):
        printed = min(abs(self.a[i, i]) for i in self.u)
        scale = printed if self.model.strength_scale == "printed" else 0.1 / 10_000
        for link in links:
            self.a[link] *= self.model.strength * scale

    def iterate(self):
        if self.u and self.quiet == self.model.lull:
            self.rescale(self.add(self.model.immigrant_abundance, len(self.u) + 1))
            self.invasions.append(
                {"avalanche": 0, "closed_loop": self.closed_loop, "established": 1}
            )
            self.quiet = 0
        growth = dict(self.r)
        for (i, j), effect in self.a.items():
            growth[i] += effect * self.u[j]
        u = {i: max(0, self.u[i] * (1 + growth[i])) for i in self.u}
        trim = min(1, self.model.max_total / (sum(u.values()) or 1))
        self.u = {i: value * trim for i, value in u.items() if value * trim >= 1}
        if lost := u.keys() - self.u.keys():
            self.a = {link: effect for link, effect in self.a.items() if not lost & set(link)}
            if self.invasions:
                self.invasions[-1]["avalanche"] += len(lost)
                self.invasions[-1]["established"] &= self.n_ever - 1 not in lost
        self.quiet = 0 if lost else self.quiet + 1


def loops_of(a):
    positive = nx.DiGraph((j, i) for (i, j), effect in a.items() if effect > 0)
    return nx.strongly_connected_components(positive)
