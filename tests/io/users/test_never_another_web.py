"""Random webs in each layout, among rows and columns that could mislead: the same web, or none."""

import csv
import random

import pytest

from ecostab import InputError, read_web

N_WEBS = 150
_WORDS = """alga moss snail mayfly perch heron pike newt leech midge otter diatom detritus caddis
    beetle eel"""


def random_links(rng):
    names = rng.sample(_WORDS.split(), rng.randint(4, 12))
    links = {(rng.choice(names[:j]), names[j]) for j in range(1, len(names))}
    links |= {tuple(sorted(rng.sample(names, 2), key=names.index)) for _ in names}
    links |= {(name, name) for name in names[1:] if rng.random() < 0.05}
    return names, rng.sample(sorted(links), len(links))


def insert(rng, table, column):
    place = rng.randint(0, len(table[0]))
    for row, cell in zip(table, column, strict=True):
        row.insert(place, cell)


def as_list(rng, names, links, header):
    """With pairs that are no links, and a column that says so."""
    unlinked = [(a, b) for a in names for b in names if (a, b) not in links]
    others = rng.sample(unlinked, rng.choice([0, 3, len(unlinked)]))
    table = [list(header), *map(list, links + others)]
    if others:
        head, yes, no = rng.choice(
            [
                ("presence", 1, 0),
                ("observed", "TRUE", "FALSE"),
                ("seen", "yes", "no"),
                ("type", "predation", "competition"),
                ("kind of tie", "trophic", "facilitation"),
                ("interaction", "herbivory", "shading"),
                ("weight", 0.5, 0),
                ("web", "pool", "lake"),
            ]
        )
        insert(rng, table, [head, *[yes] * len(links), *[no] * len(others)])
    for head, cell in (
        ("study", lambda: "Mill 3"),
        ("method", lambda: rng.choice(["gut", "DNA"])),
        ("prey mass", rng.random),
    ):
        if rng.random() < 0.3:
            insert(rng, table, [head, *(cell() for _ in table[1:])])
    if rng.random() < 0.4:
        numbers = sorted(rng.sample(range(1, 2 * len(table)), len(table) - 1))
        table = [
            [n, *row] for n, row in zip([rng.choice(["", "id"]), *numbers], table, strict=True)
        ]
    return table


def as_verbs(rng, names, links):
    body = [rng.choice([[r, "eatenBy", c], [c, "preysOn", r]]) for r, c in links]
    body.insert(rng.randrange(len(body)), [names[0], "competesWith", names[-1]])
    return [["source", "interaction", "target"]] * rng.randint(0, 1) + body


def as_diets(rng, names, links):
    diets = {c: [r for r, eater in links if eater == c] for _, c in links}
    if rng.random() < 0.5:
        body = [[c, "; ".join(prey)] for c, prey in diets.items()]
    else:
        body = [["" if i else c, r] for c, prey in diets.items() for i, r in enumerate(prey)]
    return [
        ["Predator", rng.choice(["Prey", "Diet"])],
        *body,
        *[[names[0], "NA"]] * rng.randint(0, 1),
    ]


def as_matrix(rng, names, links, kind):
    rows, columns = (rng.sample(names, len(names)) for _ in range(2))
    if kind == "rectangle":
        rows = [name for name in rows if any(name == r for r, _ in links)]
        columns = [name for name in columns if any(name == c for _, c in links)]
    elif kind != "square":
        columns = rows
    yes, no = rng.choice([(1, 0), (1, ""), (1, "NA"), (0.25, 0), ("25%", ""), ("x", "")])
    table = [[rng.choice(["", "prey"]), *columns]]
    table += [[r, *(yes if (r, c) in links else no for c in columns)] for r in rows]
    if kind == "numbered rows":
        table = [[i or "", *row[1:]] for i, row in enumerate(table)]
    elif kind == "numbered columns":
        table[0][1:] = range(1, len(columns) + 1)
    if rng.random() < 0.3:
        table.append(
            [rng.choice(["Total", "Sum"]), *(sum(c == b for _, b in links) for c in columns)]
        )
    for head, cell in (
        (rng.choice(["Body mass (g)", "Num. sampled"]), lambda: rng.randint(2, 90)),
        (rng.choice(["notes", "Ort"]), lambda: rng.choice(["in spring", "rare"])),
        ("Gewicht", lambda: rng.randint(2, 90) if yes == 1 and kind != "numbered rows" else None),
    ):
        if rng.random() < 0.3 and cell():
            place = rng.choice([1, len(table[0])])
            for i, row in enumerate(table):
                row.insert(place, cell() if i else head)
    return table


LAYOUTS = {
    "prey and predator": lambda *given: as_list(*given, ["prey", "predator"]),
    "from and to": lambda *given: as_list(*given, ["from", "to"]),
    "unknown headers": lambda *given: as_list(*given, ["species1", "species2"]),
    "verbs": as_verbs,
    "diets": as_diets,
} | {
    kind: lambda *given, kind=kind: as_matrix(*given, kind)
    for kind in ("square", "rectangle", "numbered rows", "numbered columns")
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_web_comes_back_or_is_refused(tmp_path, layout):
    n_read, file = 0, tmp_path / "web.txt"
    for seed in range(N_WEBS):
        rng = random.Random(seed)
        names, links = random_links(rng)
        with file.open("w", newline="") as stream:
            stream.write(rng.choice(["", "", "# Mill pool, in May\n", "Survey of 2019\n\n"]))
            quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
            table = LAYOUTS[layout](rng, names, links)
            if layout == "diets":  # where a quoted NA would be a name
                quoting = csv.QUOTE_MINIMAL
            csv.writer(stream, delimiter=rng.choice(",\t"), quoting=quoting).writerows(table)
            stream.write(rng.choice(["", "\nSource: our own counts\n"]))
        try:
            web = read_web(file)
        except InputError:
            continue
        found = set(web.names), set(web.to_networkx().edges)
        assert found == (set(names), set(links)), f"seed {seed}:\n{file.read_text()}"
        n_read += 1
    assert n_read > N_WEBS / 2  # refusing all would be safe, and useless
