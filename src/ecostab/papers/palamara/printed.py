"""Table 1 of Palamara, Zlatić & Caldarelli as it is printed, and how to compare a cell with it."""

import math

WEBS = {
    "bridge_brook_lake": "BBL",
    "skipwith_pond": "SWP",
    "coachella_valley": "CDE",
    "chesapeake_bay": "CPB",
    "st_martin_island": "SMI",
    "ythan_estuary": "YE",
    "little_rock_lake": "LRL",
}

# The paper's symbol for each measure of a projection.
SYMBOLS = {
    "species": "S",
    "links": "L",
    "links_per_species": "z",
    "connectance": "C",
    "clustering": "Cl",
    "mean_weight": "<w>",
    "diameter": "D",
    "global_path_length": "l_G",
    "path_length": "l_R",
    "connected_share": "l_G/l_R",
}

# Kept as text, since the number of digits says how closely a value must match.
_PRINTED = """
    web       S        25     25    29    31     42    78     92
    web       L        107    197   262   68     205   374    997
    web       C        0.171  0.32  0.31  0.072  0.12  0.061  0.12
    predator  S        17     24    26    26     36    71     80
    predator  L        61     169   278   83     296   989    1129
    predator  z        3.58   7.04  10.69 3.19   8.22  13.9   14.11
    predator  C        0.448  0.61  0.85  0.25   0.47  0.4    0.35
    predator  Cl       0.75   0.93  0.9   0.86   0.79  0.89   0.84
    predator  <w>      0.17   0.22  0.18  0.07   0.06  0.05   0.07
    predator  D        4      2     2     3      3     3      3
    predator  l_G      1.51   1.39  1.14  0.7    1.56  1.76   1.63
    predator  l_R      1.72   1.39  1.14  1.5    1.56  1.76   1.72
    predator  l_G/l_R  0.87   1     1     0.46   1     1      0.95
    prey      S        25     25    29    21     35    49     91
    prey      L        132    255   318   51     363   694    3133
    prey      z        5.28   10.62 10.9  2.42   10.37 14.16  34.4
    prey      C        0.44   0.92  0.78  0.24   0.61  0.59   0.756
    prey      Cl       0.9    0.96  0.92  0.67   0.87  0.85   0.92
    prey      <w>      0.19   0.21  0.2   0.06   0.07  0.04   0.06
    prey      D        4      2     2     4      3     3      4
    prey      l_G      1.59   1.08  1.22  0.81   1.43  1.42   1.25
    prey      l_R      1.73   1.08  1.22  1.62   1.43  1.42   1.25
    prey      l_G/l_R  0.91   1     1     0.5    1     1      0.97
"""

PUBLISHED = {
    (web, graph, symbol): cell
    for graph, symbol, *cells in map(str.split, _PRINTED.strip().splitlines())
    for web, cell in zip(WEBS, cells, strict=True)
}

# The column of runs.csv that holds each row of the table.
COLUMNS = {("web", "S"): "n_species", ("web", "L"): "n_links", ("web", "C"): "connectance"} | {
    (graph, symbol): f"initial_{graph}_{name}"
    for graph in ("predator", "prey")
    for name, symbol in SYMBOLS.items()
}

OTHER_VERSION = "ythan_estuary"

_FROM_PRINTED = "Misprint: it is the ratio of the printed l_G and l_R, truncated."
_MISPRINTS = {
    ("skipwith_pond", "prey", "S"): "Misprint: the table's own z and C imply 24.",
    ("little_rock_lake", "prey", "C"): "Misprint: the table's own S and L give 0.765.",
    (
        "little_rock_lake",
        "prey",
        "l_G",
    ): "Misprint: it repeats l_R, yet their ratio is given as 0.97.",
    ("chesapeake_bay", "web", "C"): "Misprint: the table's own S and L give 0.0708.",
    ("bridge_brook_lake", "predator", "l_G/l_R"): _FROM_PRINTED,
    ("bridge_brook_lake", "prey", "l_G/l_R"): _FROM_PRINTED,
    ("chesapeake_bay", "predator", "l_G/l_R"): _FROM_PRINTED,
}


def agreement(printed: str, ours: float) -> str:
    """
    >>> [agreement("3.58", ours) for ours in (3.58, 3.576, 3.588, 3.59)]
    ['exact', 'rounded', 'truncated', 'differs']
    """
    scale = 10 ** len(printed.partition(".")[2])
    digits, found = round(float(printed) * scale), round(ours * scale, 9)
    if found == digits:
        return "exact"
    if scale > 1 and abs(found - digits) <= 0.5:
        return "rounded"
    return "truncated" if scale > 1 and math.floor(found) == digits else "differs"


def remark(web: str, graph: str, symbol: str) -> str:
    """Why a cell that differs does so, as far as is known."""
    if web == OTHER_VERSION:
        return "Another version of the web: we found no public copy of the paper's."
    return _MISPRINTS.get((web, graph, symbol), "Unexplained.")
