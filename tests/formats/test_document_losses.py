"""Odd Matrix Market, GML and DOT files are read rightly or refused, and lose no edge unseen."""

import json
import os
import random
import tarfile
import types

import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.formats import dot, gml, matrix_market
from lrbatch.formats.reading.documents import Malformed
from tests.support.graphs import DATA, stored
from tests.support.readings import reading, save

K5 = 5, 10, False
PATH = [("1", "2"), ("2", "3")]


def parsed(module, text):
    """The edges of the file's first graph, or why it is invalid."""
    content = text.encode()
    file = types.SimpleNamespace(size=len(content), blocks=lambda: iter([content]))
    try:
        [graph, *_] = module._parse(file, types.SimpleNamespace(encoding=None)).to_pylist()
    except Malformed as error:
        return str(error)
    return sorted(
        tuple(sorted(map(str, ends))) for ends in zip(graph["src"], graph["dst"], strict=True)
    )


def matrix(kind, lines):
    return f"%%MatrixMarket matrix {kind}\n" + lines.replace(";", "\n") + "\n"


@pytest.mark.parametrize("field", ["integer", "real", "complex"])
@pytest.mark.parametrize(
    ("symmetry", "values"),
    [
        ("general", "010101010"),
        ("symmetric", "010010"),
        ("hermitian", "010010"),
        ("skew-symmetric", "101"),
    ],
)
def test_an_array_has_exactly_its_number_of_entries(field, symmetry, values):
    def array(entries):
        return parsed(matrix_market, matrix(f"array {field} {symmetry}", f"3 3;{entries}"))

    entries = [f"0 {value}" if field == "complex" else value for value in values]
    assert array(";".join(entries)) == PATH
    assert array(" % a note\r;;".join(f"+{entry}" for entry in entries)) == PATH
    assert array(";".join(entries[:-1])).startswith("line 2: the array is cut short")
    assert array(";".join([*entries, entries[0]])).startswith("line 2: the array is too long")
    assert array(" ".join(entries)).startswith("line 3: ")
    assert "more than one entry" in array(";".join(entries) + " 1")


def test_an_array_without_rows_does_not_kill_the_process():
    assert parsed(matrix_market, matrix("array real general", "0 0")) == []


@pytest.mark.parametrize(
    ("field", "lines"),
    [
        ("real", "+1 +2 +1.0;2 3 +.5e+1;1 3 +0"),
        ("real", "1 2.0 1;2.0 3.0 1;1 3 0"),
        ("real", "1 2 1D3;2 3 1.0-100;1 3 0D0"),
        ("real", "1 2 1 1700000000;2 3 1 0;1 3 0 0"),
        ("pattern", "1 2 5;2 3;2 1 -1"),
        ("pattern", "1 2 5 1700000000;2 3 1 0;2 1 1 7"),
        ("complex", "1 2 0 +1;2 3 1 0;1 3 0 0"),
    ],
)
def test_odd_entries_that_are_read(field, lines):
    assert parsed(matrix_market, matrix(f"coordinate {field} general", f"3 3 3;{lines}")) == PATH


@pytest.mark.parametrize(
    ("field", "lines", "error"),
    [
        ("real", "1 2 1;2 3 0 1", "line 4: '2 3 0 1' has more numbers than the banner says"),
        ("pattern", "1 2;2 3 0", "line 4: '2 3 0' has more numbers than the banner says"),
        ("real", "1 2;2 3 0", "line 4: '2 3 0' has more numbers than the banner says"),
        ("pattern", "1 2;2 3 1 3", "line 4: it has 4 numbers and the first entry has 2"),
        ("real", "1 2 1 1 3 1;2 3 1", "line 4: it has 3 numbers and the first entry has 6"),
        ("real", "1 2 1;2 3", "line 4: '2 3' has 2 of the 3 numbers"),
        ("real", "1 2 1;2 3.5 0", "line 4: '2 3.5 0' does not start with"),
        ("real", "1 2 1;2 3 0-1", "line 4: '2 3 0-1' has something that is no number"),
        ("real", "1 2 1;2 3 +-1", "line 4: '2 3 +-1' has something that is no number"),
        ("real", "1 2 1;2 3 -Inf", "line 4: an entry is NaN or infinite"),
        ("real", "1 2 1", "line 2: Truncated"),
    ],
)
def test_odd_entries_that_are_refused(field, lines, error):
    text = matrix(f"coordinate {field} general", f"3 3 2;{lines}")
    assert parsed(matrix_market, text).startswith(error)


def labelled(first, second, gap="\n"):
    nodes = [f"node [ id {v} ]" for v in (1, 2, 3)]
    edges = [
        f'edge [ source {v} target {v + 1} label "{s}" ]' for v, s in [(1, first), (2, second)]
    ]
    return gap.join(["graph [", *nodes, *edges, "]"])


LABELS = [
    *('5\\" pipe', '5" pipe', '5"', '5\\"', '"a"', 'say "a b" now', '5" by 3" pipe', '5" #2'),
    *("C:\\", "C:\\\\", "a\nb", 'a\n"b" c', "a ] # [", ""),
]


@pytest.mark.parametrize("gap", ["\n", " "])
def test_any_two_odd_labels_are_read(gap):
    for first in LABELS:
        for second in LABELS:
            assert parsed(gml, labelled(first, second, gap)) == PATH, (first, second)


@pytest.mark.parametrize(
    "label",
    [
        "] edge [ source 1 target 3 ]",
        "] edge [ source 1 target 3 ",
        "a\nedge [ source 1 target 3 ]\n",
        'a\\" ] edge [ source 1 target 3 label \\"b',
    ],
)
def test_an_edge_within_a_string_is_no_edge(label):
    assert parsed(gml, labelled(label, label)) == PATH


def test_ids_with_quotes_stay_apart():
    text = r'graph [ node [ id "5\"" ] node [ id "5" ] edge [ source "5" target "5\"" ] ]'
    assert parsed(gml, text) == [("5", '5"')]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (labelled(' a " b ', ' a " b '), "line 5: a string runs into a node or an edge"),
        (labelled("a", "b c").replace('a"', "a").replace('c"', "c"), "line 5: a string runs into"),
        (labelled("a", "b").replace('b"', "b"), "line 6: expected a key and its value"),
        ('graph [\nnode [ id "a\\" #"\n] ]', "line 2: a string could end at more than one quote"),
        ('graph [ node [ id "&#xD800;" ] ]', "the id '\\ud800' has a code that is no character"),
    ],
)
def test_strings_that_are_refused(text, error):
    assert parsed(gml, text).startswith(error)


@pytest.mark.parametrize(
    ("body", "edges"),
    [
        ('"%1" -- "%2"; <%1> -- "" + "%" + "3"', [("%1", "%2"), ("%1", "%3")]),
        ('"a" + "%" -- b; "a%" -- "\\\n%"', [("%", "a%"), ("a%", "b")]),
        ('"\x01\x03" -- "%"', [("\x01\x03", "%")]),
        ('"" -- a', [("", "a")]),
        ('"charset"="none"; charset -- charset_; "é" -- a', [("a", "é"), ("charset", "charset_")]),
    ],
)
def test_odd_names_in_dot_are_read(body, edges):
    assert parsed(dot, f"graph {{ {body} }}") == edges


def test_one_odd_dot_file_does_not_stop_its_folder(data, out):
    save(data / "a.dot", "graph {\n%a -- b }")
    save(data / "b.dot", 'digraph { "%1" -> "%2" }')
    assert set(reading(data, out, "--max-invalid 1")) == {
        "bad DOT: syntax error in line 2 near '%'",
        (2, 1, True),
    }


@pytest.mark.parametrize(
    ("module", "text"),
    [
        (dot, 'graph { "%a" -- <b> -- {c "d" + "e"} [x="y"] /* f */ }'),
        (gml, labelled('5\\" pipe', "a")),
        (matrix_market, matrix("array real skew-symmetric", "3 3;1;0;1")),
        (matrix_market, matrix("coordinate real general", "3 3 2;1 2 1;2 3 +1")),
    ],
    ids=["dot", "gml", "array", "coordinate"],
)
def test_damage_raises_nothing_else(module, text):
    chance = random.Random(1)
    pieces = [*'"%\\#[]{}<>+-.0 \n\0é', '""', "/*", "charset", "9" * 30]
    for _ in range(200):
        damaged = text
        for at in chance.choices(range(len(text)), k=2):
            damaged = damaged[:at] + chance.choice(pieces) + damaged[at + chance.randrange(3) :]
        parsed(module, damaged)


def released(name, folder):
    """Unpack an input with the output of release 0.2.0, and restore the input's times."""
    with tarfile.open(DATA / "format-1-documents.tar.xz") as archive:
        members = [member for member in archive if member.name.split("/")[0] == name]
        archive.extractall(folder, members, filter="data")
    source, output = folder / name / "input", folder / name / "output"
    for file in json.loads((output / "run.json").read_text())["inputs"]:
        os.utime(source / file["name"], ns=(0, int(file["stamp"])))
    return source, output


@pytest.mark.parametrize("name", ["right-mtx", "right-gml", "right-dot"])
def test_what_the_release_read_rightly_verifies_and_is_reused(name, tmp_path):
    source, output = released(name, tmp_path)
    assert main(["verify", str(output), "--scheduler", "sync"]) == 0
    assert lrbatch.run(source, output, scheduler="sync").tasks_run == 0


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        *((name, K5) for name in ("plus-signs", "real-index", "escaped-quote", "bare-quote")),
        ("charset", K5),
        ("cut-array", (None, None, None)),
        ("second-value", (None, None, None)),
    ],
)
def test_what_the_release_misread_is_redone_once(name, graph, tmp_path):
    source, output = released(name, tmp_path)
    assert stored(output, "num_vertices", "num_edges", "is_planar") != [graph]
    assert lrbatch.run(source, output, scheduler="sync", max_invalid=1).tasks_reused == 0
    assert stored(output, "num_vertices", "num_edges", "is_planar") == [graph]
    assert lrbatch.run(source, output, scheduler="sync", max_invalid=1).tasks_run == 0
