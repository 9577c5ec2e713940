"""Files that look like one web and mean another."""

import csv
import json
import re
import shlex
import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from ecostab import InputError, read_field_table, read_web, topology
from ecostab.cli import app
from ecostab.cli.reading import with_flags
from ecostab.experiments.sources import web_source
from ecostab.io.users.measured import read_matrix
from ecostab.io.users.webs.scor import parse_scor
from tests.io.users.pool import LINKS, MATRIX, NAMES, PAIRS, links_of, rows
from tests.support import ROOT

FOLDER = ROOT / "tests/data/misread"
MANIFEST = list(csv.DictReader((FOLDER / "manifest.tsv").read_text().splitlines(), delimiter="\t"))
FRAME = pd.DataFrame(MATRIX, NAMES, NAMES)


def run(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    return json.loads(result.stdout)


def saved(folder, text):
    (folder / "web.csv").write_text(text)
    return folder / "web.csv"


@pytest.mark.parametrize("entry", MANIFEST, ids=lambda entry: entry["file"])
def test_each_file_gives_its_stated_result(entry):
    file, options = FOLDER / entry["file"], entry["options"].split()
    if entry["must"] == "refuse":
        with pytest.raises(InputError, match="never calculated, as in cell E2"):
            read_web(file)
        return
    if file.name.startswith("jacobian"):
        assert run("stability", file)["resilience"] == pytest.approx(0.1343, abs=5e-5)
        assert read_matrix(file)[1] in (None, ["moss", "snail", "mayfly", "perch"])
        return
    if "minus_one" in file.name:
        options = ["--minus-one", "link"]
    found = run("describe", file, *options)
    counts = found["n_species"], found["n_links"], len(found["basal"])
    assert counts == tuple(int(entry[key]) for key in ("n_species", "n_links", "basal"))
    if "two_mode" in file.name:
        keys = "max_trophic_level", "cannibal_fraction", "isolated_fraction"
        assert [found[key] for key in keys] == [2, 0, 0]
    else:
        assert found["max_trophic_level"] == pytest.approx(3.5)
    if "moss" in found["species"]:
        assert {"alga", "moss"} <= set(found["basal"])


def test_a_comment_gives_a_matrix_no_names():
    assert read_matrix(FOLDER / "jacobian_comment_becomes_names.txt")[1] is None


READ = {
    "nouns and verbs apart": rows("a,relation,b", "{r},is eaten by,{c}") + "alga,competesWith,moss",
    "gateway": rows("autoID,interaction.type,con.taxonomy,res.taxonomy", "{i},predacious,{c},{r}"),
    "gephi": rows("Source,Target,Type,Id,Weight", "{r},{c},Directed,{i},1"),
    "flags": rows("prey,predator,observed,year", "{r},{c},TRUE,201{i}") + "moss,heron,FALSE,2011",
    "commented header": rows("# predator prey", "{c} {r}"),
    "commented link": rows("prey,predator", "{r},{c}") + "#moss,heron\nalga,snail\n",
    "markdown": rows("| prey | predator |\n|---|---|", "| {r} | {c} |"),
    "a trait, and no row labels": FRAME.assign(mass=2.5).to_csv(index=False),
    "eaten by": rows("species,eaten by", "{r},{c}"),
    "numbers, no header": rows("", "{i},{r},{c}"),
    "name, no header": rows("", "pool,{r},{c}"),
    "unquoted NA": rows("predator,prey", "{c},{r}") + "alga,NA\nmoss,none\n",
    "commas in a cell": 'predator,prey\nsnail,"alga, moss"\nmayfly,alga\nperch,"snail, mayfly"\n'
    'heron,"snail, perch"\n',
    "totals in German": pd.crosstab(
        *zip(*LINKS, strict=True), margins=True, margins_name="Summe"
    ).to_csv(),
    "groups first": FRAME.reset_index().set_axis(["plant"] * 2 + ["animal"] * 4).to_csv(),
    "a row of traits": pd.concat(
        [FRAME, FRAME.iloc[:1].rename({"alga": "Mass (g)"}) + 0.5]
    ).to_csv(),
}


@pytest.mark.parametrize("name", READ)
def test_others_of_these_kinds_are_understood(tmp_path, name):
    web = read_web(saved(tmp_path, READ[name]))
    assert (links_of(web), web.n_species) == (LINKS, 6)


REFUSED = {
    "several webs": rows("foodweb.name,prey,predator", "A pool,{r},{c}") + "Lake,moss,pike\n",
    "several webs, by its column 'site'": rows("site,prey,predator", "1,{r},{c}") + "2,moss,pike\n",
    "may or may not be feeding": rows("from,to,type", "{r},{c},predation") + "moss,alga,shading\n",
    "no feeding links": rows("from,to,type", "{r},{c},pollination"),
    "which rows are links": rows("prey,predator,gefressen,x2y", "{r},{c},1,a") + "moss,heron,0,a",
    "unlike the species'": FRAME.assign(Gewicht=np.arange(6) + 0.5).to_csv(),
    "share no name": FRAME.rename(columns=lambda name: name[:2].upper()).to_csv(),
    "-1 marks a link": FRAME.iloc[:5, 2:].replace(1, -1).to_csv(),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_its_cause_and_its_first_remedy_works(tmp_path, cause):
    file = saved(tmp_path, REFUSED[cause])
    with pytest.raises(InputError, match=cause) as refusal:
        read_web(file)
    remedy = re.search(r"give (--[\w-]+ ('.*?'|\w+))", with_flags(str(refusal.value)))[1]
    found = run("describe", file, *shlex.split(remedy))
    assert (sorted(found["species"]), found["n_links"]) == (sorted(NAMES), 7)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("species,mass\nalga,7.97e-13\nsnail,0.2\n", "no web"),
        ("alga,7.97e-13\nsnail,0.2\nperch,120\n", "no web"),
        ("Art,Masse,Dichte\nalga,1e-9,2000\nsnail,0.2,31\nperch,120,0.1\n", "no web"),
        ("name,category,M,N\nalga,producer,1e-9,20\nsnail,invertebrate,0.2,3\n", "no web"),
        ("predator,prey1,prey2\nsnail,alga,moss\nperch,snail,\n", "more species in its column"),
        ("prey,predator\nalga,snail\n,mayfly\nsnail,perch\n", "line 3: has a blank"),
        ("prey,predator,present\na,b,1\nb,c,?\n", "line 3: has '.' in its column 'present'"),
        ("1,1,3\n2,1,4\n3,2,3\n4,3,5\n5,4,5\n", "counts upwards.* B:C"),
        ('{"nodes": [], "links": []}', "is JSON"),
    ],
)
def test_what_is_no_list_of_links_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_web(saved(tmp_path, text))


@pytest.mark.parametrize("header", [",0,1", "web,a,b"])
def test_ids_follow_row_numbers_or_a_name(tmp_path, header):
    body = [f"{'P' if 'web' in header else i},{r},{c}" for i, (r, c) in enumerate(PAIRS)]
    assert (read_web(saved(tmp_path, "\n".join([header, *body]))).adjacency == MATRIX).all()


def test_where_picks_rows_in_python_in_a_config_and_in_a_graph(tmp_path):
    text = rows("web,from,to,type", "1,{r},{c},predation") + "2,moss,pike,predation\n1,a,b,shading"
    file, where = saved(tmp_path, text), {"web": 1, "type": ["predation"]}
    graph = nx.from_pandas_edgelist(pd.read_csv(file), "from", "to", True, nx.DiGraph)
    for web in (
        read_web(file, where=where),
        read_web(file, where=["web=1", "type=Predation"]),
        read_web(pd.read_csv(file), where=where),
        read_web(graph, where=where),
        web_source({"path": str(file), "where": where}).reading.web,
    ):
        assert (links_of(web), web.n_species) == (LINKS, 6)
    assert read_web(file, where={"type": "shading"}).names == ["a", "b"]
    for wrong, cause in (
        ("wbe=1", "no column 'wbe'"),
        ("web=3", "no row"),
        ("web", "column=value"),
    ):
        with pytest.raises(InputError, match=cause):
            read_web(file, where=wrong)
    with pytest.raises(InputError, match="Leave `where` out"):
        read_web(FRAME, where=where)


def test_no_option_hides_a_verb_or_a_flag():
    file = FOLDER / "verb_column_both_ways.tsv"
    assert links_of(read_web(file, "consumer-first")) == LINKS
    assert links_of(read_web(file, columns="source_taxon_name,target_taxon_name")) == LINKS
    assert links_of(read_web(FOLDER / "pairs_with_presence_column.csv", columns="A:B")) == LINKS


def test_what_is_left_out_and_what_looks_wrong_is_said(tmp_path, caplog):
    read_web(saved(tmp_path, "Our pool\nprey,predator,seen by\na,b,Ann\nb,a,Bo\n"))
    for said in ("line 1 ('Our pool')", "'seen by'", "no basal species"):
        assert said in caplog.text


def test_field_tables_and_community_matrices_are_found_as_webs_are(tmp_path, caplog):
    soil = ROOT / "config/examples/invented_soil"
    folder = shutil.copytree(soil, tmp_path / "soil")
    links = pd.read_csv(soil / "links.csv").assign(type="feeding")
    links.loc[len(links)] = ["Fungi", "Bacteria", 1, "competition"]
    (folder / "links.csv").write_text("# Plot 4, May\n" + links.to_csv())
    assert read_field_table(folder) == read_field_table(soil)
    matrix, names = read_matrix(saved(tmp_path, (-FRAME).assign(notes="rough", Biomass=2).to_csv()))
    assert (matrix.tolist(), names) == ((-MATRIX).tolist(), NAMES)
    assert all(said in caplog.text for said in ("competition", "'notes'", "'Biomass'"))


@pytest.mark.parametrize("number", [1, 2, 3])
def test_all_five_blocks_of_scor_are_read(number):
    file = ROOT / f"tests/data/measured/flows_{number}.scor"
    given = json.loads(file.with_suffix(".json").read_text())["input"]
    found = parse_scor(file.read_text(), "", [])
    assert (found.names, found.is_living.tolist()) == (given["names"], given["living"])
    for block in ("biomass", "imports", "exports", "respiration", "flows"):
        np.testing.assert_allclose(getattr(found, block), given[block], 1e-7)
    np.testing.assert_allclose(read_web(file).weights, found.flows * given["living"])


def test_scor_numbers_of_three_digits_run_together(tmp_path):
    chain = [f"{i:3}{i + 1:3} .1000000E+01" for i in range(1, 125)]
    lines = ["A chain", "125122", *(f"part {i}" for i in range(125))]
    web = read_web(
        saved(tmp_path, "\n".join([*lines, *["125.5000000E+00", " -1"] * 4, *chain, " -1"]))
    )
    assert (web.n_species, web.n_links) == (125, 121)
    assert topology.trophic_levels(web).max() == pytest.approx(122)
