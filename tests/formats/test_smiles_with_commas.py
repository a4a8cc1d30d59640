"""SMILES files with commas or semicolons between their fields."""

import pytest

from lrbatch.files.local import LocalPlace
from lrbatch.formats.reading.reader import reader_of
from lrbatch.formats.reading.sample import Sample
from lrbatch.inputs.discovery import list_input
from lrbatch.options.settings import Settings
from tests.support.graphs import run_on
from tests.support.readings import reading, save

MOLECULES = {"CCO": (3, 2, True), "c1ccccc1O": (7, 7, True), "C12C3C4C1C3C24": (6, 9, False)}


def revision_of(path):
    [file] = list_input(LocalPlace.of(path)).files
    return reader_of("smi").settle(Sample(file, Settings())).revision


@pytest.mark.parametrize(
    ("header", "form", "ids", "name", "revision"),
    [
        ("", "{s},M{i},44.11", [0, 1, 2], "M5", 2),
        ("", "{s}; 1,2-diol; 44,11\r", [0, 1, 2], "1,2-diol", 2),
        ("", '"{s}","a ""b"", c"', [0, 1, 2], 'a "b", c', 2),
        ("", "{i},{s},44.11", [5, 6, 7], "5", 2),
        ("", "ethyl {i},{s}", ["ethyl 5", "ethyl 6", "ethyl 7"], "ethyl 5", 2),
        ("smiles,id,mass,name\n", "{s},M{i},,x", ["M5", "M6", "M7"], "x", 2),
        ('# a title\n"ID";"Name";"SMILES"\n', '{i};"a;b";{s}\n;;', [5, 6, 7], "a;b", 2),
        ("", "{s} 1,2-diol,C", [0, 1, 2], "1,2-diol,C", 0),
        ("", "{s} |&1:0,1,r| a,b", [0, 1, 2], "a,b", 0),
        ("", "{i},N,N-diol\t{s}", [f"{i},N,N-diol" for i in (5, 6, 7)], "5,N,N-diol", 1),
    ],
    ids=range(10),
)
def test_fields(header, form, ids, name, revision, data, out):
    text = header + "".join(form.format(s=s, i=i) + "\n" for i, s in enumerate(MOLECULES, 5))
    rows = run_on(data / "a.smi", text, out, keep=["name", "smiles"], verify=True)
    found = {
        r["smiles"].decode(): (r["num_vertices"], r["num_edges"], r["is_planar"]) for r in rows
    }
    assert found == MOLECULES
    assert ([row["graph_id"] for row in rows], rows[0]["name"]) == (ids, name)
    assert revision_of(data / "a.smi") == revision


def test_commas_in_a_cxsmiles_part_and_missing_cells(data, out):
    text = 'CCO,a\nCCN |&1:0,1|,b\nCCC,5" wide,c\nCC\n'
    rows = run_on(data / "a.smi", text, out, "num_edges", "name", keep="name")
    assert rows == [(2, "a"), (2, "b"), (2, '5" wide'), (1, None)]


def test_a_line_without_a_smiles_is_invalid(data, out):
    *whole, empty, short = reading(save(data / "a.smi", "1,CCO\n2,CCN\n3,\n4\n"), out)
    assert whole == [(3, 2, True)] * 2
    assert (empty, short) == ("bad SMILES: line 3: null", "bad SMILES: line 4: null")
