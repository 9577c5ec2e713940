"""The default figures of a user's experiment."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ecostab.base.variables import OK
from ecostab.figures.one_web import projections_figure, survival_figure, web_plate
from ecostab.figures.pooling import pooled, pooling
from ecostab.figures.stability import complexity_figure, stability_figure
from ecostab.figures.style import (
    COLOURS,
    Plate,
    absent,
    letter,
    log_axis,
    panels,
    shared_legend,
    themed,
)
from ecostab.figures.summary import along_axis, summary_figure, sweep_axes
from ecostab.io.store import netcdf
from ecostab.io.store.ragged import stored_web
from ecostab.io.store.tables import read_table

_STATES = {
    "initial": "at the start",
    "persistent": "survivors",
    "initial_niche": "niche webs like the start",
    "persistent_niche": "niche webs like the survivors",
}
# The first six that an experiment has are drawn, and after these any others.
_STRUCTURE = {
    "basal_fraction": "Basal species (share)",
    "omnivore_fraction": "Omnivores (share)",
    "mean_trophic_level": "Mean trophic level",
    "links_per_species": "Links per species",
    "predator_clustering": "Clustering, predator graph",
    "prey_clustering": "Clustering, prey graph",
}


@themed()
def draw_experiment(folder: Path, settings: Mapping[str, Any]) -> None:
    cells, measures = read_table(folder / "summary.csv"), read_table(folder / "measures.csv")
    fixed = next(netcdf.records(folder / "webs.nc", settings["fixed_cells"][:1]), None)
    has_web = fixed is not None and fixed["web_status"] == OK
    draw = {
        "summary": lambda: summary_figure(cells, settings["outcomes"]),
        "structure": lambda: structure_figure(cells, measures),
        "stability": lambda: stability_figure(cells, measures),
        "complexity": lambda: complexity_figure(cells, measures),
        "trajectory": lambda: trajectory_figure(folder),
    }
    if fixed is not None and has_web:
        web = stored_web(fixed)
        draw["web"] = lambda: web_plate(web, fixed["web"])
        draw["projections"] = lambda: projections_figure(web)
        draw["survival"] = lambda: survival_figure(web, read_table(folder / "species.csv"))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the report has each name in full
        for name in settings["figures"]:
            (draw[name]() if name in draw else absent("there is no web")).save(folder / name)


def structure_figure(cells: pd.DataFrame, measures: pd.DataFrame) -> Plate:
    measured = measures["measure"].str.extract(r"^initial_(?!niche_)(.*)")[0].dropna().unique()
    names = [
        *(n for n in _STRUCTURE if n in measured),
        *(n for n in measured if n not in _STRUCTURE),
    ][:6]
    if not names:
        return absent("no run has a web to describe")
    columns, along = min(len(names), 3), sweep_axes(cells)[0]
    tables: list[pd.DataFrame] = []
    figure, axes = panels(rows := -(-len(names) // columns), columns, 2.5 * rows + 0.3)
    for ax, name in zip(axes, names, strict=False):
        groups = {
            label: pooled(measures, f"{state}_{name}", along) for state, label in _STATES.items()
        }
        groups = {label: table for label, table in groups.items() if len(table)}
        along_axis(ax, groups, along, "value")
        ax.set(xlabel=along, ylabel=_STRUCTURE.get(name, name.replace("_", " ").capitalize()))
        tables += groups.values()
    for ax in axes[len(names) :]:
        ax.set_axis_off()
    letter(axes[: len(names)])
    shared_legend(figure, *axes)
    return Plate(
        figure,
        f"The structure of the webs. Means {pooling(cells, tables)} measures.csv has every "
        "descriptor.",
    )


def trajectory_figure(folder: Path) -> Plate:
    run = next(netcdf.records(folder / "runs.nc", [0]))
    if not (run.get("abundance", np.zeros(1)) > 0).any():
        return absent(f"the first run has no trajectory ({run['status']})")
    figure, (ax,) = panels()
    for label, colour, chosen in [
        ("dies out", COLOURS[1], np.isfinite(run["extinction_time"])),
        ("survives", COLOURS[0], np.isnan(run["extinction_time"])),
    ]:
        curves = np.where(run["abundance"] > 0, run["abundance"], np.nan)[chosen]
        for i, line in enumerate(
            ax.plot(run["time"], curves.T, color=colour, linewidth=0.7) if len(curves) else []
        ):
            line.set_label("" if i else label)
    top, bottom = np.nanmax(run["abundance"]), run["abundance"][run["abundance"] > 0].min()
    ax.set(
        xlabel="Time (model units)",
        ylabel="Abundance (model units)",
        ylim=(max(bottom / 2, top * 1e-8), 2 * top),
    )
    log_axis(ax, "y")
    shared_legend(figure, ax)
    return Plate(
        figure,
        f"Each species in the first run, whose status is {run['status']}. `ecostab.rebuild_run` "
        "gives any other.",
    )
