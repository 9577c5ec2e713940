"""The claims, each with the rule that judges it."""

import numpy as np

from ecostab.papers.common.findings import Finding, above, below, every
from ecostab.papers.common.statistics import bootstrap, fit_line, rank_correlation
from ecostab.papers.common.study import Results
from ecostab.papers.kostic.tables import AS_PUBLISHED, STUDY, cost, indicators

GREATLY = 10  # our reading of a great amplification
ALIKE = 0.9  # a rank correlation from which two indicators could stand in for each other


_OURS = "The paper's own indicator and numbers are not at hand: s* is ours."


@STUDY.claim(
    "Asymptotically stable soil webs amplify perturbations greatly",
    published="transient amplification, from nonnormal matrices",
    figure="envelopes",
    rule="Every web is stable, and the 95% interval of the median amplification is above 10.",
    note="In absolute biomass. 'Greatly' is read as over tenfold.",
)
def great_amplification(results: Results) -> list[Finding]:
    webs = results.table(indicators)
    peaks = webs["max_amplification"].dropna().to_numpy()
    median = bootstrap(lambda rows: float(np.median(peaks[rows])), np.zeros(len(peaks)))
    return [
        every("stable", webs["equilibrium"] == "stable"),
        above("median amplification", median, GREATLY),
    ]


@STUDY.claim(
    "They do so in relative biomass too (our control, on the two webs whose biomasses are known)",
    published="the envelope depends on the norm",
    figure="envelopes",
    rule="Each web's maximum amplification is above 10.",
)
def great_in_any_units(results: Results) -> list[Finding]:
    webs = results.ok("lovinkhoeve", AS_PUBLISHED | {"stability.scaling": "relative"})
    return [
        Finding(f"{web}: {peak:.3g}", "exact", peak > GREATLY)
        for web, peak in zip(webs["web"], webs["max_amplification"], strict=True)
    ]


@STUDY.claim(
    "Eigenvalues and diagonal strength miss that amplification",
    published="they correspond only to asymptotic behaviour",
    figure="succession",
    rule="For each, the 95% interval of its rank correlation with the amplification is below 0.9.",
)
def classic_indicators_miss_it(results: Results) -> list[Finding]:
    webs = results.table(indicators)
    return [
        below(
            f"correlation with {name.replace('_', ' ')}",
            rank_correlation(webs[name], webs["max_amplification"]),
            ALIKE,
        )
        for name in ("return_time", "diagonal_strength")
    ]


@STUDY.claim(
    "Eigenvalues and diagonal strength rank webs otherwise than the robust indicator does",
    published="they can be misleading",
    figure="succession",
    rule="For each, the 95% interval of its rank correlation with either end of s* is below 0.9, "
    "and it reverses some pair of webs whose brackets do not overlap.",
    note=_OURS,
)
def rankings_differ(results: Results) -> list[Finding]:
    webs = results.table(indicators)
    ends = {end: webs[f"robust_strength_{end}"].to_numpy() for end in ("unsafe", "safe")}
    is_lower = ends["safe"][:, None] < ends["unsafe"]
    findings = []
    for name in ("return_time", "diagonal_strength"):
        values, label = webs[name].to_numpy(), name.replace("_", " ")
        findings += [
            below(f"{label} against the {end} end", rank_correlation(values, bound), ALIKE)
            for end, bound in ends.items()
        ]
        n_reversed = (is_lower & (values[:, None] > values)).sum()
        findings.append(
            Finding(
                f"it reverses {n_reversed} of {is_lower.sum()} such pairs", "exact", n_reversed > 0
            )
        )
    return findings


@STUDY.claim(
    "A robust indicator can be computed for large webs",
    published="the same algorithm can be used for large-scale webs",
    figure="cost",
    rule="Every web gets a bracket, and the 95% interval of the exponent with which the number of "
    "matrix exponentials grows is below 1.",
    note=f"{_OURS} The webs are invented, and each exponential costs a few n³.",
)
def it_scales(results: Results) -> list[Finding]:
    webs = results.table(cost)
    size, work = np.log(webs[["size", "work"]].to_numpy(float).T)
    exponent = bootstrap(lambda rows: fit_line(size[rows], work[rows]).slope, size)
    return [
        every(f"bracketed, up to {webs['size'].max()} groups", webs["status"] == "bracketed"),
        below("exponent", exponent, 1),
    ]
