"""Webs in the formats of network programs: Pajek, SCOR, GraphML and GML."""

import io
import math
import numbers
import re
from typing import TYPE_CHECKING, Any, NamedTuple

from ecostab.base.errors import InputError
from ecostab.io.users.text import check_species, tidy
from ecostab.io.users.webs.reading import Links, distinct, matrix_of

if TYPE_CHECKING:
    import networkx

_UNDIRECTED = (
    "has links with no direction, so it does not say who eats whom. Save it as a directed network."
)
_NAME_KEYS = ("name", "label", "Name", "Label")


class Pajek(NamedTuple):
    names: list[str]
    after_names: list[list[str]]  # what else each vertex's line holds
    arcs: list[tuple[int, int, float]]
    edges: list[tuple[int, int, float]]  # with no direction


def parse_pajek(text: str, path: str, notes: list[str]) -> Pajek:
    found, section, is_aside, row = Pajek([], [], [], []), "", False, 0
    for number, line in enumerate(text.split("\n"), 1):
        if not (cells := re.findall(r'"[^"]*"|\S+', line)) or cells[0].startswith("%"):
            continue
        try:
            if cells[0].startswith("*"):
                section, row = cells[0].lower(), 0
                # A project's partitions and vectors have vertices too.
                if section not in (
                    "*vertices",
                    "*arcs",
                    "*edges",
                    "*arcslist",
                    "*edgeslist",
                    "*matrix",
                ):
                    is_aside = section != "*network"
                elif section == "*vertices" and not is_aside:
                    if found.names:
                        raise InputError("holds several networks. Save the web by itself.", path)
                    check_species(size := int(cells[1]), path)
                    found.names.extend(str(i + 1) for i in range(size))
                    found.after_names.extend([] for _ in range(size))
            elif is_aside:
                continue
            elif section == "*vertices":
                _name_vertex(found, _vertex(cells[0], found), cells[1:])
            elif section == "*matrix":
                row += 1
                ends = (
                    (_vertex(row, found), _vertex(j, found), _weight(w))
                    for j, w in enumerate(cells, 1)
                )
                found.arcs.extend(link for link in ends if link[2])
            elif section:
                links, start = (
                    found.arcs if "arcs" in section else found.edges,
                    _vertex(cells[0], found),
                )
                if section.endswith("list"):
                    links += [(start, _vertex(cell, found), 1.0) for cell in cells[1:]]
                else:
                    has_weight = len(cells) > 2 and not cells[2].isalpha()
                    links.append(
                        (start, _vertex(cells[1], found), _weight(cells[2]) if has_weight else 1.0)
                    )
        except (ValueError, IndexError) as error:
            if isinstance(error, InputError):
                raise
            remedy = f"Give vertices from 1 to {len(found.names)}, and weights of 0 or more."
            raise InputError(
                f"is not sound Pajek: {line.strip()[:40]!r}. {remedy}", f"{path}, line {number}"
            ) from None
    return found._replace(names=distinct(found.names, range(1, len(found.names) + 1), notes))


def _vertex(number: str | int, found: Pajek) -> int:
    if not 1 <= int(number) <= len(found.names):
        raise IndexError
    return int(number) - 1


def _weight(cell: Any) -> float:
    if (
        not 0
        <= (weight := float(cell.replace(",", ".") if isinstance(cell, str) else cell))
        < math.inf
    ):
        raise ValueError
    return weight


def _name_vertex(found: Pajek, vertex: int, cells: list[str]) -> None:
    if not cells:
        return
    n_words = 1  # an unquoted name runs up to the first number
    while (
        not cells[0].startswith('"')
        and n_words < len(cells)
        and not re.fullmatch(r"[-+.\de]*\d", cells[n_words])
    ):
        n_words += 1
    name = re.sub(
        r"&#(\d{1,5});", lambda code: chr(int(code[1])), " ".join(cells[:n_words]).strip('"')
    )
    found.names[vertex], found.after_names[vertex] = (
        tidy(name) or found.names[vertex],
        cells[n_words:],
    )


def read_pajek(text: str, path: str, notes: list[str]) -> Links:
    found = parse_pajek(text, path, notes)
    if found.edges:
        raise InputError(_UNDIRECTED, path)
    matrix = matrix_of(len(found.names), found.arcs, path, notes)
    return Links(found.names, matrix, None, "Pajek: the start of each arc")


def read_scor(text: str, path: str, notes: list[str]) -> Links:
    """A title, the counts, the names, and blocks that each end in -1. The last is the flows."""
    lines = [line for line in text.split("\n")[1:] if line.strip()]
    try:
        check_species(size := int(lines[0].split()[0]), path)
        names = [tidy(line) for line in lines[1 : size + 1]]
        ends = [i for i, line in enumerate(lines) if i > size and line.split()[0].startswith("-1")]
        flows = []
        for line in lines[ends[3] + 1 : ends[4] if ends[4:] else None]:
            # Columns are three wide, so that numbers of three digits run together.
            cells = line.split() if len(line.split()) > 2 else [line[:3], line[3:6], line[6:]]
            donor, recipient = int(cells[0]) - 1, int(cells[1]) - 1
            if not (0 <= donor < size and 0 <= recipient < size):
                raise IndexError
            flows.append((donor, recipient, _weight(cells[2].replace("D", "E"))))
    except (ValueError, IndexError) as error:
        if isinstance(error, InputError):
            raise
        problem = (
            "is not sound SCOR. It needs names, biomasses, imports, exports, respiration and flows."
        )
        raise InputError(problem, path) from None
    notes.append("Only flows between compartments are links; those into detritus are among them.")
    names, told = distinct(names, range(1, size + 1), notes), "the format"
    return Links(
        names, matrix_of(size, flows, path, notes), ("resource-first", told), "SCOR: the donor"
    )


def read_markup(text: str, path: str, notes: list[str]) -> Links:
    """GraphML or GML."""
    import networkx

    is_xml = text.lstrip().startswith("<")
    if is_xml and "<!ENTITY" in text:  # entities can expand without bound
        raise InputError("defines XML entities, which are not read. Save it without.", path)
    check_species(len(re.findall(r"<node\b" if is_xml else r"\bnode\s*\[", text)), path)
    if is_xml and len(re.findall(r"<graph\b", text)) > 1:
        raise InputError("holds several graphs. Save the web by itself.", path)
    try:
        if is_xml:
            graph = networkx.read_graphml(
                io.BytesIO(re.sub(r"^\s*<\?xml.*?\?>", "", text).encode())
            )
        else:  # as a multigraph, so that a repeated link is no error
            graph = networkx.parse_gml(
                re.sub(r"\bgraph\s*\[(?![^\[]*multigraph)", "graph [ multigraph 1 ", text, count=1),
                None,
            )
    except Exception as error:  # networkx passes on whatever its parsers raise
        kind = "GraphML" if is_xml else "GML"
        raise InputError(f"is not sound {kind} ({error}). Save it again.", path) from None
    return graph_links(graph, path, notes, _NAME_KEYS)


def graph_links(
    graph: "networkx.Graph", path: str, notes: list[str], name_keys: tuple[str, ...] = ()
) -> Links:
    if not graph.is_directed():
        raise InputError(_UNDIRECTED, path)
    key = next(
        (key for key in name_keys if any(key in about for about in graph.nodes.values())), None
    )
    names = [tidy(str(about.get(key, node))) for node, about in graph.nodes.items()]
    place, links = {node: i for i, node in enumerate(graph)}, []
    for source, target, weight in graph.edges(data="weight", default=1):
        try:
            links.append(
                (
                    place[source],
                    place[target],
                    _weight(weight if isinstance(weight, numbers.Real) else str(weight)),
                )
            )
        except ValueError:
            raise InputError(f"has a link of weight {weight!r}. Give 0 or more.", path) from None
    matrix = matrix_of(len(names), links, path, notes)
    return Links(distinct(names, graph, notes), matrix, None, "a graph: the source of each edge")
