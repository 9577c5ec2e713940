"""The figures for Kostić, Cvetković & Cvetković."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ecostab.figures.captions import span
from ecostab.figures.style import (
    COLOURS,
    GREY,
    MARKERS,
    PERSISTENCE,
    Plate,
    by_category,
    letter,
    log_axis,
    panels,
    shades,
    shared_legend,
)
from ecostab.papers.kostic.tables import AMPLIFICATION, EPS, TIMESCALE

_CREDIT = (
    "Data: Neutel et al. 2007 (the two successions), Neutel & Thorne 2014 (Signy Island) and "
    "de Ruiter et al. 1993 (Lovinkhoeve)."
)
_INFERRED = "The successions' sites and stages are inferred from the order of the source file."
_OURS = "The indicator s* is ecostab's, not the paper's."
_GROWTH = "Growth of a perturbation (times)"
_STRENGTH = "Robust strength s*"
_TITLES = {
    "lovinkhoeve_cp": "Lovinkhoeve, conv.",
    "lovinkhoeve_if": "Lovinkhoeve, integr.",
    "signy_wet": "Signy Island, wet",
    "signy_dry": "Signy Island, dry",
    "neutel2007_01": "Succession, web 1",
    "neutel2007_32": "Succession, web 32",
}


def draw_envelopes(envelopes: pd.DataFrame, indicators: pd.DataFrame) -> Plate:
    figure, axes = panels(1, 3, height=3.2, sharey=True)
    webs, sites = indicators.set_index("web"), ["Schiermonnikoog", "Hulshorsterzand"]
    most, latest = webs.iloc[0][["amplification", "timescale"]]
    curves = dict(list(envelopes.groupby("web")))
    for name in webs.loc[list(curves), "stage_inferred"].sort_values(kind="stable").index:
        (site, stage), curve = webs.loc[name, ["site_inferred", "stage_inferred"]], curves[name]
        if site in sites:
            ax = axes[sites.index(site)]
            look = {"color": shades(4)[int(stage) - 1], "label": f"stage {stage:.0f}"}
        else:
            ax, k = axes[2], list(_TITLES).index(name)
            look = {"color": COLOURS[k // 2], "linestyle": ["-", "--"][k % 2]}
            look["label"] = _TITLES[name]
        ax.plot(curve["time"], curve["envelope"], linewidth=0.8, **look)
    for ax in axes:
        edge = [1e-3, latest, latest, 1e3], [most, most, 1 / math.e, 1 / math.e]
        label = "outside the frame" if ax is axes[-1] else None  # so that it comes last
        ax.fill_between(*edge, 1e4, color="#E8E8E8", linewidth=0, label=label)
        ax.set(xlabel="Time (years)", xlim=(1e-3, 1e3), ylim=(0.1, 2e3))
        log_axis(ax, "x")
        log_axis(ax, "y")
        ax.set_xticks([1e-2, 1, 100])
    axes[0].set_ylabel(_GROWTH)
    letter(axes, [*sites, "Other soils"])
    shared_legend(figure, *axes, ncols=5)
    return Plate(
        figure,
        "Amplification envelopes of the soil webs at full self-limitation, in absolute biomass, in "
        f"the frame M = {most:g}, T = {latest:g} years. Of {len(webs)} webs, "
        f"{(webs['equilibrium'] == 'stable').sum()} are asymptotically stable and "
        f"{webs['mt_stable'].sum():.0f} fit the frame. The curves are exact for the published "
        f"values. {_INFERRED} {_CREDIT}",
    )


def draw_pseudospectra(pseudospectra: pd.DataFrame) -> Plate:
    webs = pseudospectra.groupby("web", sort=False)
    figure, axes = panels(1, len(webs), height=3.1, sharey=True)
    levels = np.arange(-3, 0.1, 0.5)
    for ax, (_, rows) in zip(axes, webs, strict=True):
        grid = rows[rows["kind"] == "grid"].pivot(index="imag", columns="real", values="sigma")
        depth = np.log10(grid.clip(lower=1e-9))
        bands = ax.contourf(grid.columns, grid.index, depth, levels, cmap="viridis", extend="both")
        roots = rows[rows["kind"] == "eigenvalue"]
        ax.plot(
            roots["real"],
            roots["imag"],
            "o",
            color="white",
            markeredgecolor="black",
            markeredgewidth=0.5,
            markersize=3.5,
        )
        ax.axvline(0, color="black", linewidth=0.8, linestyle="--")
        ax.set(xlabel="Real part (per year)", xlim=grid.columns[[0, -1]], ylim=grid.index[[0, -1]])
    axes[0].set_ylabel("Imaginary part (per year)")
    figure.colorbar(bands, ax=axes, label="log₁₀ of the error ε (per year)")
    letter(axes, [_TITLES[name] for name, _ in webs])
    return Plate(
        figure,
        "Pseudospectra near the imaginary axis. Points are eigenvalues, and the colour is the "
        "least error in the matrix that would put one there. Where a band reaches past the "
        f"dashed line, an error of that size can make the web unstable. {_CREDIT}",
    )


def _brackets(ax: Axes, x: np.ndarray, rows: pd.DataFrame, series: int, label: str = "") -> None:
    """Bars from the witness up to the proof; a cross where there is no upper end."""
    low, high = (rows[f"robust_strength_{end}"].to_numpy() for end in ("unsafe", "safe"))
    colour, is_closed = COLOURS[series], np.isfinite(high)
    ax.vlines(x[is_closed], low[is_closed], high[is_closed], color=colour, linewidth=1.4)
    ax.plot(x[is_closed], high[is_closed], "_", color=colour, markersize=4)
    ax.plot(x, low, MARKERS[series], color=colour, markersize=3.5, label=label)
    ax.plot(
        x[~is_closed],
        np.full(np.sum(~is_closed), 0.98),
        "x",
        color=colour,
        transform=ax.get_xaxis_transform(),
    )


_BRACKETS = (
    "Each bar runs from a value of s at which an explicit error breaks the frame (point) to one at "
    "which the frame is proved; any cross at the top is a case with no proof."
)


def draw_frames(frames: pd.DataFrame) -> Plate:
    figure, axes = panels(1, 3, sharey=True, height=3.1)
    usual = {EPS: 0.05, AMPLIFICATION: 200, TIMESCALE: 10}
    usual = {key: frames[key][(frames[key] - near).abs().idxmin()] for key, near in usual.items()}
    names = {EPS: "ε", AMPLIFICATION: "M", TIMESCALE: "T"}
    labels = {
        EPS: f"Error ε ({frames['uncertainty'].iloc[0]})",
        AMPLIFICATION: "Amplification limit M (times)",
        TIMESCALE: "Timescale limit T (years)",
    }
    titles = []
    for ax, (along, by, held) in zip(
        axes,
        [
            (EPS, AMPLIFICATION, TIMESCALE),
            (AMPLIFICATION, EPS, TIMESCALE),
            (TIMESCALE, EPS, AMPLIFICATION),
        ],
        strict=True,
    ):
        lines = frames[frames[held] == usual[held]].groupby(by)
        for series, (value, rows) in enumerate(lines):
            shift = series - (len(lines) - 1) / 2
            x = (
                rows[along].to_numpy() + 0.003 * shift
                if along == EPS
                else rows[along].to_numpy() * 1.05**shift
            )
            _brackets(ax, x, rows, series, f"{names[by]} = {value:g}")
            ax.plot(x, rows["robust_strength_unsafe"], color=COLOURS[series], linewidth=0.5)
        ax.axhline(frames["diagonal_strength"].iloc[0], color=GREY, linestyle=":", linewidth=1)
        if along != EPS:
            log_axis(ax, "x")
            ax.set_xticks(sorted(set(frames[along])))
        ax.set_xlabel(labels[along])
        ax.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1.08),
            ncols=2,
            fontsize=6.5,
            columnspacing=0.5,
            handletextpad=0,
        )
        titles.append(f"{names[held]} = {usual[held]:g}")
    log_axis(axes[0], "y")
    axes[0].set_ylabel(_STRENGTH)
    letter(axes, titles)
    return Plate(
        figure,
        "The self-limitation s* that Lovinkhoeve (conventional; de Ruiter et al. 1993) needs to "
        f"keep a frame despite errors. {_BRACKETS} Series are shifted sideways a little. The "
        "dotted line is the diagonal strength, which asks only for stability; above s = 1 the "
        f"death rates cannot supply enough. {_OURS}",
    )


def draw_succession(indicators: pd.DataFrame) -> Plate:
    figure, axes = panels(2, 2, height=4.8, sharex=True)
    others = {
        "diagonal_strength": "Diagonal strength s",
        "resilience": "Resilience (per year)",
        "max_loop_weight": "Maximum loop weight",
    }
    webs = indicators.dropna(subset="site_inferred")
    for series, (site, rows) in enumerate(webs.groupby("site_inferred")):
        x = (
            rows["stage_inferred"]
            + 0.36 * series
            - 0.29
            + 0.075 * rows.groupby("stage_inferred").cumcount()
        )
        _brackets(axes[0], x.to_numpy(), rows, series, site)
        for ax, name in zip(axes[1:], others, strict=True):
            ax.plot(x, rows[name], MARKERS[series], color=COLOURS[series], markersize=3.5)
    for ax, label in zip(axes, [_STRENGTH, *others.values()], strict=True):
        ax.set(ylabel=label, xticks=[1, 2, 3, 4])
        log_axis(ax, "y")
    figure.supxlabel("Stage of succession (inferred)", fontsize="medium")
    shared_legend(figure, axes[0])
    letter(axes)
    asked = indicators.iloc[0]
    return Plate(
        figure,
        "Four indicators along two successions (Neutel et al. 2007); each point is one web. (a) "
        f"is for M = {asked['amplification']:g}, T = {asked['timescale']:g} years and "
        f"{asked['uncertainty']} errors of {asked['eps']:g}. {_BRACKETS} (d) is over loops of 3 "
        f"to {webs['longest_loop_searched'].max():.0f} links among living groups. {_INFERRED} "
        f"{_OURS}",
    )


def draw_worst_perturbation(worst_perturbation: pd.DataFrame) -> Plate:
    figure, (ax,) = panels(width=5.2, height=3)
    curves = dict(list(worst_perturbation.groupby("curve", sort=False)))
    envelope, linear = curves.pop("envelope"), curves.pop("linear")
    ax.fill_between(
        envelope["time"], envelope["growth"], color="#E4E4E4", linewidth=0, label="linear envelope"
    )
    ax.plot(linear["time"], linear["growth"], color="black", linewidth=2, label="linear response")
    for (label, curve), dashes, colour in zip(
        curves.items(), ["--", "-", "-."], COLOURS[5::-2], strict=True
    ):
        ax.plot(curve["time"], curve["growth"], dashes, color=colour, linewidth=1.1, label=label)
    ax.set(xlabel="Time (years)", ylabel=_GROWTH, ylim=(0, None), xlim=(0, envelope["time"].max()))
    ax.legend()
    return Plate(
        figure,
        "The energy-flux model of Lovinkhoeve (conventional; de Ruiter et al. 1993) after a push "
        "in the direction that its linearisation amplifies most. Each coloured line is the full "
        "model, named for the largest relative change in the push. The runs are deterministic.",
    )


def draw_cost(cost: pd.DataFrame) -> Plate:
    figure, axes = panels(1, 2)
    for ax, values, label in [
        (axes[0], cost["work"], "Matrix exponentials for one bracket"),
        (axes[1], cost["work"] * cost["size"] ** 3.0, "Exponentials × n³ (operations)"),
    ]:
        ax.plot(cost["size"], values, "o", fillstyle="none", color=COLOURS[0])
        ax.plot(values.groupby(cost["size"]).median(), color=COLOURS[0], linewidth=1)
        ax.set(xlabel="Groups n", ylabel=label)
        log_axis(ax, "x")
        ax.set_xticks(sorted(set(cost["size"])))
    axes[0].set_ylim(0, None)
    log_axis(axes[1], "y")
    letter(axes)
    return Plate(
        figure,
        "The cost of one bracket of s* (absolute errors of 0.01, M = 3, T = 3) on invented webs. "
        "Points are single webs and lines are medians. Each exponential takes a few n³ operations, "
        f"so (b) is in proportion to the time. {_OURS}",
    )


def draw_persistent_webs(persistent_webs: pd.DataFrame) -> Plate:
    figure, axes = panels(2, 2, height=4.9, sharex=True)
    groups = dict(list(persistent_webs.groupby("structure", sort=False)))
    labels = {
        "persistence": PERSISTENCE,
        "stable": "Share that end at an equilibrium",
        "distance_to_instability": "Distance to instability (units of r)",
        "robustness_margin_safe": "Robustness margin (units of r)",
    }
    for ax, (name, label) in zip(axes, labels.items(), strict=True):
        counted = {key: rows.assign(n=rows.get(f"{name}_n", 0)) for key, rows in groups.items()}
        by_category(ax, counted, "response", name, counted=True)
        ax.set_ylabel(label)
        ax.margins(y=0.1)
        if name in ("persistence", "stable"):
            ax.set_ylim(0, 1.08)
        elif (persistent_webs[name] > 0).any():
            log_axis(ax, "y")
    figure.supxlabel("Functional response", fontsize="medium")
    shared_legend(figure, axes[0])
    letter(axes)
    asked = persistent_webs.iloc[0]
    return Plate(
        figure,
        "Does what raises persistence raise robust stability too? Bioenergetic webs of 30 "
        f"species. (a, b) Means of {span(persistent_webs['n'])} runs, with 95% confidence "
        "intervals; (b) leaves out any whose attractor is undecided. (c, d) Medians and quartiles "
        "over the limit communities at an equilibrium, across any neutral directions. Numbers are "
        "of runs. (d) is the largest absolute error proved to "
        f"keep the frame M = {asked['amplification']:g}, T = {asked['timescale']:g}; it is 0, and "
        "off the axis, for a web that breaks the frame with no error at all. Fewer survivors "
        "make a smaller matrix.",
    )
