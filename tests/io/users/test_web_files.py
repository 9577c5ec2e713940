# ruff: noqa: E501
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from ecostab import FoodWeb, InputError, read_field_table, read_landscape, read_web, write_web
from tests.support import ROOT, any_web

LINKS = {("Alga", "Snail"), ("Alga", "NA"), ("Snail", "Héron"), ("NA", "Héron")}
EDGES = "resource,consumer\nAlga,Snail\nAlga,NA\nSnail,Héron\nNA,Héron\n"
BARE = EDGES.partition("\n")[2]
SQUARE = ",Alga,Snail,NA,Héron\nAlga,0,1,1,0\nSnail,0,0,0,1\nNA,0,0,0,1\nHéron,0,0,0,0\n"
PAJEK = '*Vertices 4\n1 "Alga"\n2 Snail\n3 NA 0.1 0.2\n4 "Héron"\n*Arcs\n1 2\n1 3 0.5\n2 4\n3 4\n'
SAVED = {
    "edges": EDGES,
    "no header": BARE,
    "predator first": "Predator;Prey\nSnail;Alga\nNA;Alga\nHéron;Snail\nHéron;NA\n",
    "gateway": "con.mass,con.taxonomy,res.taxonomy\n1,Snail,Alga\n2,NA,Alga\n3,Héron,Snail\n3,Héron,NA",
    "to before from": "to,from\nSnail,Alga\nNA,Alga\nHéron,Snail\nHéron,NA\n",
    "from R": '"","V1","V2"\n"1","Alga","Snail"\n"2","Alga","NA"\n"3","Snail","Héron"\n"4","NA","Héron"',
    "decimal commas": "a;b;flow\nAlga;Snail;0,5\nAlga;NA;2\nSnail;Héron;1\nNA;Héron;1\nNA;Snail;0\n",
    "spaces": BARE.replace(",", "  "),
    "titled spaces": "# A pond, in May\n" + BARE.replace(",", " "),
    "sloppy": " Resource , CONSUMER \n\nAlga , Snail\n,\nalga,NA\nSNAIL,Héron\u00a0\nNA,He\u0301ron\n",
    "notes": f"Pond survey, 2019\n\n{EDGES}\nSource: Smith, 2019\nAll links are from guts.\n",
    "notes, no header": f"Pond survey, 2019\n{BARE}Data from Smith, unpublished\n",
    "repeats": EDGES + EDGES,
    "square": SQUARE,
    "tabs": SQUARE.replace(",", "\t"),
    "no corner": SQUARE[1:].replace(",", " "),
    "margin": "".join(f",,{line}\n" for line in SQUARE.splitlines()),
    "titled square": f"Pond survey, 2019\n{SQUARE}\nNote: 1 is a link, 0 is none\n",
    "shuffled": "species,héron,NA,SNAIL,Alga\nAlga,0,1,1,0\nSnail,1,0,0,0\nNA,1,0,0,0\nHéron,0,0,0,0\n",
    "rectangle": ",Snail,NA,Héron\nAlga,1,.5,0\nSnail,0,0,1\nNA,0,0,1\nHéron,0,0,0\n",
    "marks": "Predator \\ prey,Alga,Snail,NA,Héron\nAlga\nSnail,x\nNA,X\nHéron,,x,x\n",
    "last row empty": ",Alga,Snail,NA,Héron\nAlga,,1,1\nSnail,,,,1\nNA,,,,1\nHéron\nA note\n",
    "totals": ",Snail,NA,Héron,Total\nAlga,1,1,0,2\nSnail,0,0,1,1\nNA,0,0,1,1\nHéron,0,0,0,0\nTotal,1,1,2,4",
    "ids": ",,1,2,5,7\n1,Alga,0,1,1,0\n2,Snail,0,0,0,1\n5,NA,0,0,0,1\n7,Héron,0,0,0,0\n",
    "numbered columns": SQUARE.replace("Alga,Snail,NA,Héron", "1,2,3,4"),
    "notes column": SQUARE.replace("\n", ",seen\n"),
    "row labels only": SQUARE.partition("\n")[2],
    "header only": "Alga,Snail,NA,Héron\n0,1,1,0\n0,0,0,1\n0,0,0,1\n0,0,0,0\n",
    "pajek": PAJEK,
    "pajek lists": PAJEK.partition("*Arcs")[0] + "*Arcslist\n1 2 3\n2 4\n3 4\n",
    "gml": "\n".join(nx.generate_gml(nx.DiGraph(sorted(LINKS)))),
    "graphml": "\n".join(nx.generate_graphml(nx.DiGraph(sorted(LINKS)))),
}


def links_of(web):
    return set(web.to_networkx().edges)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "web.txt").write_bytes(text.encode(encoding))
        return tmp_path / "web.txt"

    return save


@pytest.mark.parametrize("name", SAVED)
def test_each_way_of_saving_gives_the_same_web(saved, name):
    web = read_web(saved(SAVED[name]))
    assert (links_of(web), web.n_species) == (LINKS, 4)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", [EDGES, SQUARE, PAJEK], ids=["edges", "square", "pajek"])
def test_encodings_and_line_ends_change_nothing(saved, text, encoding):
    assert links_of(read_web(saved(text.replace("\n", "\r\n"), encoding))) == LINKS


@pytest.mark.parametrize(
    ("text", "size", "n_links"),
    [
        ("0,1\n0,0\n", 2, 1),
        ("0,2,0\n0,0,5\n0,0,0\n", 3, 2),
        ("1 2\n2 3\n1 3\n", 3, 3),
        ("from,to\n1,2\n2,3\n", 3, 2),
        ("0,1,0,1\n1,1,0,0\n", 6, 4),
        (",0,1,2\n0,0,1,1\n1,0,0,1\n2,0,0,0\n", 3, 3),
        ("0,1,2,3\n0,1,0,0\n0,0,1,0\n0,0,0,1\n0,0,0,0\n", 4, 3),
        ("plant,prey\nprey,predator\n", 3, 2),
        (",prey,predator\nprey,0,1\npredator,0,0\n", 2, 1),
        (",bee,fly\nrose,1,0\nlily,1,1\n", 4, 3),
        ("a,x\nb,x\nx,y\n", 4, 3),
        ("a,b,1\nb,c,2\n", 3, 2),
        ("Pond, summer\n0;0,5;1;0\n0;0;1,5;0\n0;0;0;2,5\n0;0;0;0\nNote: rough, unchecked\n", 4, 4),
        ("species,2,3\n1,1,1\n2,0,1\n", 3, 3),
        ("Pond, summer 2019\n0,1,1\n0,0,1\n0,0,0\n", 3, 3),
    ],
)
def test_small_tables_are_told_apart(saved, text, size, n_links):
    web = read_web(saved(text))
    assert (web.n_species, web.n_links) == (size, n_links)


def test_a_line_in_another_encoding_is_named(tmp_path):
    (tmp_path / "web.csv").write_bytes(EDGES.encode() + "Héron,Otter\n".encode("cp1252"))
    with pytest.raises(InputError, match="line 6: is not UTF-8"):
        read_web(tmp_path / "web.csv")


def test_weights_are_found_in_any_column(saved):
    assert read_web(saved("flow,prey,predator\n2.5,a,b\n0,b,c")).weights.sum() == 2.5


def test_an_assumed_direction_is_stated_and_can_be_reversed(saved, caplog):
    read_web(saved(EDGES))
    assert not caplog.text
    web = read_web(saved(BARE))
    assert (
        "by default). That makes the basal species Alga; and the top species Héron" in caplog.text
    )
    assert (read_web(saved(BARE), "consumer-first").adjacency == web.adjacency.T).all()


@pytest.mark.parametrize(
    ("text", "message", "remedy", "size"),
    [
        (
            SQUARE.replace("\nSnail", "\nSnale"),
            "'Snale' names only a row",
            {"labels": "position"},
            4,
        ),
        (SQUARE.replace("NA", "Snail"), "uses the name 'Snail' twice", {"labels": "position"}, 4),
        ("Beute,Räuber\n" + BARE, "could be a header or a link", {"header": True}, 4),
        ("1,2,1\n2,3,1\n1,3,1\n", "edge list or a matrix", {"layout": "edges"}, 3),
        ("a,b,,c,d\nb,e,,d,f\n", "Choose two with `columns`", {"columns": "D:E"}, 3),
        ("prey,predator,web\na,b,1\na,c,2\n", "several webs", {"columns": "prey,predator"}, 3),
    ],
)
def test_doubt_is_refused_with_a_remedy_that_works(saved, text, message, remedy, size):
    with pytest.raises(InputError, match=f"web.txt.*{message}"):
        read_web(saved(text))
    assert read_web(saved(text), **remedy).n_species == size


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("resource,consumer\n", "has no links"),
        ("one\ncolumn\n", "only one column"),
        (SQUARE.replace("Snail,0,0,0,1", "Snail,0,?,0,1"), "line 3: has the entry '\\?'"),
        (SQUARE.replace("Snail,0,0,0,1", "Snail,0,-1,0,1"), "ecostab stability"),
        (SQUARE.replace("Snail,0,0,0,1", "Snail,0,0,0,1,1"), "line 3: has 5 entries"),
        (SQUARE.replace("Snail,0,0,0,1", "Snail,0,0,1"), "line 3: has 3 entries"),
        ("0,1,0,0\n0,0,1\n0,0,0,1\n0,0,0,0\n", "line 2: has 3 entries"),
        (EDGES.replace("Alga,NA", "Alga, green,NA"), "line 3: has more cells"),
        (EDGES.replace("Alga,NA", '"Alga,NA'), "line 3: opens a quotation"),
        (PAJEK.replace("3 4", "3 5"), "line 10: is not sound Pajek"),
        (PAJEK.replace("*Arcs", "*Edges"), "no direction"),
        ("*Vertices 2000000000\n", "more than 5,000 species"),
        ("prey,predator\n" + "".join(f"a{i},b{i}\n" for i in range(10_000)), "more than 5,000"),
        ('<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aa">]><graphml/>', "XML entities"),
        ("<graphml><graph>", "not sound GraphML"),
        ("a,0,1,0,seen\nb,0,0,1,seen\nc,0,0,0,told\nd,0,1,1,told,1\n", "neither a link nor a row"),
        ("a\0b" * 9, "not a text file"),
    ],
    ids=lambda value: value[:25],
)
def test_a_fault_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_web(saved(text))


@given(
    st.lists(
        st.lists(
            st.sampled_from(["", "0", "1", "2", "a", "b", "prey", "predator", "x", "*Vertices 2"]),
            max_size=4,
        ),
        max_size=5,
    )
)
def test_any_table_gives_a_web_or_one_message(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(",".join, rows)))
    try:
        assert read_web(path).n_species
    except InputError as error:
        assert "any.csv" in str(error)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for line in text.splitlines():
            sheet.append(
                [float(c) if c.replace(".", "").isdecimal() else c or None for c in line.split(",")]
            )
    book.save(path)
    return path


def test_a_workbook_needs_its_sheet_named_only_if_it_has_several(tmp_path):
    assert links_of(read_web(workbook(tmp_path / "one.xlsx", pond=SQUARE))) == LINKS
    two = workbook(tmp_path / "two.xlsx", notes="hello", pond=EDGES)
    with pytest.raises(InputError, match="several sheets: 'notes', 'pond'"):
        read_web(two)
    assert links_of(read_web(two, sheet="Pond")) == LINKS


def test_a_zip_bomb_is_refused_unopened(tmp_path):
    with zipfile.ZipFile(
        workbook(tmp_path / "bomb.xlsx", pond=EDGES), "a", zipfile.ZIP_DEFLATED
    ) as archive:
        archive.writestr("xl/sharedStrings2.xml", bytes(30_000_000))
    with pytest.raises(InputError, match="unpacks to 30 MB"):
        read_web(tmp_path / "bomb.xlsx")


def test_field_tables_and_landscapes_come_through_the_same_reader(tmp_path):
    soil = ROOT / "config/examples/invented_soil"
    sheets = {name: (soil / f"{name}.csv").read_text() for name in ("groups", "links")}
    book = workbook(tmp_path / "soil.xlsx", **sheets)
    assert read_field_table(book) == read_field_table(soil)
    assert links_of(read_web(book)) == links_of(read_web(soil)) == links_of(read_field_table(soil))

    (tmp_path / "Patches.csv").write_text(
        "Ponds\nPatch;Capacity;Conditions\nA;100;1,5\nB;50;2\nC;9;0", "utf-16"
    )
    (tmp_path / "links.tsv").write_text("from\tto\tweight\na\tB\t0.5\n")
    landscape = read_landscape(tmp_path)
    assert (landscape.capacity, landscape.conditions) == ((100, 50, 9), (1.5, 2, 0))
    assert landscape.routes().origin.tolist() == [0, 1]
    (tmp_path / "l.net").write_text("*Vertices 2\n1 A 30\n2 B 40\n*Edges\n1 2 1\n2 1 0.5\n")
    landscape = read_landscape(tmp_path / "l.net")
    assert (landscape.capacity, landscape.routes().weight.tolist()) == ((30, 40), [1, 0.5])


def test_python_objects_are_read():
    edges = pd.DataFrame(sorted(LINKS), columns=["prey", "predator"])
    matrix = pd.crosstab(edges["predator"], edges["prey"])
    for source in (edges, edges.set_axis([0, 1], axis=1), sorted(LINKS), nx.DiGraph(sorted(LINKS))):
        assert links_of(read_web(source)) == LINKS
    assert links_of(read_web(matrix, labels="name")) == LINKS
    for source in (np.eye(3, k=1), sparse.eye_array(3, k=1), pd.DataFrame(np.eye(3, k=1))):
        assert read_web(source) == FoodWeb(np.eye(3, k=1))
    with pytest.raises(InputError, match="no direction"):
        read_web(nx.path_graph(3))


AWKWARD = ["=1+1", "NA", 'a "b", c', "$x^$", "<b>&#38;", "Héron", "@home", "-"]


@given(
    any_web(),
    st.sampled_from(["w.csv", "edges.csv", "w.graphml", "w.net"]),
    st.sampled_from([1, 0.1]),
)
def test_what_is_written_reads_back(tmp_path_factory, plain, name, weight):
    web, path = (
        FoodWeb(plain.adjacency * weight, AWKWARD[: plain.n_species]),
        tmp_path_factory.getbasetemp() / name,
    )
    write_web(web, path, "edges" if name == "edges.csv" else "matrix")
    back = read_web(path)
    order = [back.names.index(name) for name in web.names]
    assert order == sorted(order) or name == "edges.csv"
    assert (back.weights[np.ix_(order, order)] == web.weights).all()
    assert (
        name[-3:] != "csv"
        or not pd.read_csv(path, header=None).astype(str).stack().str.match("[=@]").any()
    )


def test_files_as_ecologists_saved_them(shared):
    folder = shared / "as_saved"
    for entry in pd.read_csv(folder / "manifest.tsv", sep="\t").itertuples():
        ythan = {"sheet": "Ythan Estuary links", "columns": "A:B"}
        web = read_web(folder / entry.file, **ythan if entry.file.endswith("xlsx") else {})
        found = web.n_species, web.n_links, web.adjacency.trace()
        n_returns = 38 * entry.file.endswith(".scor")  # the manifest counts flows into detritus
        assert found == (entry.S, entry.L - n_returns, entry.self_links), entry.file
        consumer_first = {"gate": ("fish eggs", "fish fry"), "Dunn": ("72", "43")}
        if link := consumer_first.get(entry.file[:4]):
            assert link in links_of(web)
    web = read_web(folder / "Chesapeake.paj", drop=["Input", "Output", "Respiration"])
    is_living = np.arange(36) < 33
    assert (web.adjacency * is_living == read_web(folder / "Chesapeake.scor").adjacency).all()


def test_the_corpus_is_read_web_by_web(shared):
    folder = shared / "data/corpus"
    index = pd.read_csv(folder / "index.csv", dtype={"web": str})
    for collection, entries in index.groupby("collection"):
        file = folder / f"{collection}.csv.gz"
        first = entries.iloc[0]
        assert read_web(file, where={"web": first.web}).n_links == first.L
        links = pd.read_csv(file, dtype=str, keep_default_na=False).groupby("web")
        for entry in entries.itertuples():
            own = links.get_group(entry.web)
            # Names that differ only in case are one species.
            pairs = {(r.casefold(), c.casefold()) for _, r, c in own.itertuples(index=False)}
            found = {(r.casefold(), c.casefold()) for r, c in links_of(read_web(own))}
            assert found == {tuple(" ".join(name.split()) for name in p) for p in pairs}, entry.web


def test_a_table_of_species_is_no_web(shared):
    for folder in (shared / "reference/measured_real").glob("*/"):
        with pytest.raises(InputError, match="no web"):
            read_web(folder / "species.csv")
        assert read_web(folder / "links.csv").n_links == len(pd.read_csv(folder / "links.csv"))
