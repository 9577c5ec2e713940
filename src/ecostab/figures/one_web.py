"""The default figures of an experiment on one particular web."""

import numpy as np
import pandas as pd

from ecostab.base.estimates import wilson
from ecostab.figures.style import Plate, absent, intervals, letter, panels, short
from ecostab.figures.web import web_figure
from ecostab.topology.levels import prey_averaged
from ecostab.topology.projections import predator_projection, prey_projection
from ecostab.webs.food_web import FoodWeb

_MOST_NAMED = 60


def web_plate(web: FoodWeb, name: str) -> Plate:
    return Plate(
        web_figure(web, key=True),
        f"{name} has {web.n_species} species and {web.n_links} links. Producers should be at "
        "the bottom; if predators are, the web was read upside down.",
    )


def projections_figure(web: FoodWeb) -> Plate:
    figure, axes = panels(1, 2, 3.3)
    numbers, levels = np.arange(web.n_species), prey_averaged(web)
    sides = {"prey": predator_projection(web), "predators": prey_projection(web)}
    for ax, (shared, projection) in zip(axes, sides.items(), strict=True):
        order = np.argsort(levels[projection.members], kind="stable")
        weights = projection.weights[np.ix_(order, order)] if len(order) else np.zeros((1, 1))
        image = ax.imshow(
            weights,
            cmap="Blues",
            vmin=0,
            vmax=weights.max() or 1,
            origin="lower",
            interpolation="nearest",
        )
        ticks = np.arange(len(order))[:: -(-len(order) // 16) or 1]
        labels = [str(number) for number in numbers[projection.members][order][ticks]]
        ax.set_xticks(ticks, labels, size=6, rotation=90)
        ax.set_yticks(ticks, labels, size=6)
        ax.set(xlabel="Species, by rising trophic level", ylabel="Species")
        figure.colorbar(image, ax=ax, shrink=0.7, label=f"Shared {shared} (share of all)")
    letter(axes, ["Predator graph", "Prey graph"])
    return Plate(
        figure,
        "The web's projections: (a) consumers that share prey, and so compete; (b) prey that "
        "share predators. Species are numbered as in the drawing of the web. These are counts, "
        "with no sampling error.",
    )


def survival_figure(web: FoodWeb, species: pd.DataFrame) -> Plate:
    n_cells = species["cell"].nunique()
    totals = (
        species.assign(hits=species["survival"] * species["n_ok"])
        .groupby("species")[["hits", "n_ok"]]
        .sum()
    )
    if len(totals) != web.n_species or not totals["n_ok"].any():
        return absent("no run on this web finished")
    table = pd.DataFrame(
        wilson(round(hits), n).columns("survival") for hits, n in totals.to_numpy().tolist()
    )
    levels = prey_averaged(web)
    if web.n_species <= _MOST_NAMED:
        order = np.argsort(levels, kind="stable")
        figure, (ax,) = panels(height=0.8 + 0.135 * web.n_species)
        intervals(ax, np.arange(web.n_species), table.iloc[order], "survival", sideways=True)
        ax.set_yticks(range(web.n_species), [short(web.names[i], 40) for i in order], size=7)
        ax.set(
            xlabel="Survival (share of runs)", xlim=(-0.03, 1.03), ylim=(-0.7, web.n_species - 0.3)
        )
        ax.set_ylabel("Species, by trophic level")
        ax.grid(axis="y", color="#EEEEEE")
    else:
        figure, (ax,) = panels()
        intervals(ax, levels, table, "survival", linestyle="none", linewidth=0.3, alpha=0.7)
        ax.set(
            xlabel="Trophic level (prey-averaged)",
            ylabel="Survival (share of runs)",
            ylim=(-0.03, 1.03),
        )
    pooled = f", pooled over {n_cells} cells" if n_cells > 1 else ""
    return Plate(
        figure,
        f"How often each species survives, in {totals['n_ok'].max()} runs{pooled}, with 95% "
        "intervals. species.csv has the numbers.",
    )
