import shutil

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ecostab import InputError, read_field_table
from ecostab.experiments.sources import web_source
from ecostab.io.users.measured import LeftOutWarning, read_matrix
from tests.support import ROOT

EXAMPLE = ROOT / "config/examples/invented_soil"
MATRIX = [[-1.5, 10], [0, -2]]

SAVED_AS = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "Windows, with spaces and gaps": lambda text: (
        text.replace(",", " , ").replace("\n", "\r\n\r\n").encode()
    ),
    "a title and a footnote": lambda text: f"Our plot\n\n{text}\nSource: invented\n".encode(),
}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "soil")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize("saved", SAVED_AS)
def test_tables_and_matrices_read_as_people_save_them(folder, saved):
    (folder / "matrix.csv").write_text(",NA,b\nNA,-1.5,10\nb,0,-2\n")
    for path in folder.glob("*.csv"):
        path.write_bytes(SAVED_AS[saved](path.read_text()))
    assert_array_equal(read_field_table(folder).fluxes, read_field_table(EXAMPLE).fluxes)
    matrix, names = read_matrix(folder / "matrix.csv")
    assert (matrix.tolist(), names) == (MATRIX, ["NA", "b"])


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("-1.5,10\n0,-2\n", None),
        ("  -1.5   1e1\n  0  -2\n", None),
        ("a,b\n-1.5,10\n0,-2\n", ["a", "b"]),
        ("a,-1.5,10\nb,0,-2\n", ["a", "b"]),
        ('"a" "b"\n"a" -1.5 10\n"b" 0 -2\n', ["a", "b"]),
        (",0,1\n0,-1.5,10\n1,0,-2\n", ["0", "1"]),
        ("group,b,a\na,10,-1.5\nb,-2,0\n", ["a", "b"]),
    ],
)
def test_a_matrix_may_be_labelled_or_not(tmp_path, text, names):
    (tmp_path / "m.txt").write_text(text)
    matrix, found = read_matrix(tmp_path / "m.txt")
    assert (matrix.tolist(), found) == (MATRIX, names)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"1,2,3\n4,5,6\n", "line 1: has 3 values, but there are 2 rows"),
        (b"1,2\n3,NaN\n", "line 2: an entry is 'NaN'"),
        (b"1,NA\n3,4\n", "line 1: an entry is 'NA'"),
        (b"1,500;2\n3;4\n", "could mark decimals or thousands"),
        (b"PK\x03\x04\x00\x00", "is not a sound xlsx"),
        (b",a,b\na,1,2\nc,3,4\n", "'c' names a row, but no column"),
    ],
)
def test_a_bad_matrix_is_refused(tmp_path, content, message):
    (tmp_path / "m.csv").write_bytes(content)
    with pytest.raises(InputError, match=f"m.csv.*{message}"):
        read_matrix(tmp_path / "m.csv")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("groups", "death_rate", "death rat", "groups.csv, line 1: has no column 'death_rate'"),
        ("groups", "Fungi,consumer,20", "Fungi,consumer,lots", "line 5: biomass is 'lots'"),
        (
            "groups",
            "Fungi,consumer,20",
            "Fungi,consumer,-20",
            "Fungi needs its biomass to be above 0",
        ),
        ("groups", "6,6,0.9", "6,6,90", "Protozoa needs its assimilation_efficiency .* at most 1"),
        ("groups", "Roots,basal", "Roots,plant", "line 3: 'plant' is no kind"),
        (
            "groups",
            "Roots,basal",
            "Roots,consumer",
            "Roots is of kind consumer, but has no resource",
        ),
        ("groups", "Roots,basal", "Litter,basal", "line 3: .* used twice"),
        (
            "groups",
            "Fungi,consumer,20",
            "Fungi,consumer,0",
            "all that Springtails eats has no biomass",
        ),
        ("links", "preference", "preferance", "unknown column 'preferance'"),
        ("links", "Litter,Fungi", "Litter,Funghi", "line 3: 'Funghi' .* Did you mean 'Fungi'"),
        ("links", "Litter,Fungi", "Litter,Bacteria", "line 3: repeats a link"),
        ("links", "Litter,Fungi,1", "Litter,Fungi,1\nProtozoa,Protozoa,99", "no fluxes balance"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(folder, file, old, new, message):
    edit(folder / f"{file}.csv", old, new)
    with pytest.raises(InputError, match=message):
        read_field_table(folder)


def test_a_group_with_no_biomass_is_left_out_and_named(folder):
    edit(folder / "groups.csv", "Springtails,consumer,0.6", "Springtails,consumer,0")
    with pytest.warns(LeftOutWarning, match="Springtails"):
        table = read_field_table(folder)
    assert table.n_species == 8
    assert np.isfinite(table.fluxes).all()


def test_an_edit_to_a_table_changes_the_settings_that_the_workflow_watches(folder):
    before = web_source({"source": "field_table", "path": str(folder)})
    edit(folder / "links.csv", "nematodes,20", "nematodes,21")
    assert web_source({"source": "field_table", "path": str(folder)}) != before
