"""CSV as people save it gives the clean file's result, or a message that names the cause."""

import csv
import gzip
import io
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrbatch
from tests.support.graphs import K4, K5, classified, failure_of, run_on, unordered

ROWS = [
    (name, u, v)
    for name, edges in [("007", K5), ("7", K4), ("NA", K4), ("é", K5)]
    for u, v in edges
]
BODY = "".join(f"{name},{u},{v}\n" for name, u, v in ROWS)
CLEAN = f"graph_id,src,dst\n{BODY}"
EXPECTED = classified({"graph_id": ["007", "7", "NA", "é"], "edges": [K5, K4, K4, K5]})

SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "gzip": gzip.compress(CLEAN.encode()),
    "CR LF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line feed": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": " " + CLEAN.replace(",", "  \t ").replace("\n", " \n  "),
    "header case": f"Graph_ID,SOURCE,Target\n{BODY}",
    "padded": CLEAN.replace(",", " ,\xa0 ").replace("\n", " \n "),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "quoted and padded": re.sub(r"[^,\n]+", r' "\g<0>" ', CLEAN),
    "empty rows": "\n,,\n" + CLEAN.replace("\n", '\n\n,,\n \n"","",""\n', 5),
    "comments": '# a 5" disk\n' + CLEAN.replace("\n", '\n# a, b, c\n%x\n  #note,,\n# "\n', 3),
    "header in a comment": f"# {CLEAN}",
    "title": f"Edges from A to B\nExported,2026\n\n{CLEAN}",
    "padded title": f"My edges,,\n,,\n{CLEAN}",
    "floats": re.sub(r"(?m),(\d)$", r",\1.0", CLEAN),
    "exponents": re.sub(r",(\d)", r",\1.000000e+00", CLEAN),
    "decimal commas": re.sub(r";(\d)", r";\1,0", CLEAN.replace(",", ";")),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters in rows": "graph_id,src,dst\n" + BODY.replace("\n", ",\n"),
    "index column": "," + CLEAN.strip().replace("\n", "\n0,"),
    "notes with line breaks": "graph_id,src,dst,note\n" + BODY.replace("\n", ',"a\n# b\n,,"\n'),
    "stray quotes": "graph_id,src,dst,note\n" + BODY.replace("\n", ',5" disk\n'),
    "legacy bytes elsewhere": b"n\xb0," + CLEAN.strip().encode().replace(b"\n", b"\n\xe9,"),
    "joined files": CLEAN + "\ufeffGRAPH_ID,Src,dst\n\ufeff" + BODY,
}


@pytest.mark.parametrize("name", ["a.csv", "a.txt"])
@pytest.mark.parametrize("form", SAVED)
def test_gives_the_clean_result(form, name, data, out):
    rows = run_on(data / name, SAVED[form], out)
    assert list(map(unordered, rows)) == list(map(unordered, EXPECTED))


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (CLEAN.encode("cp1252"), r"graph_id has .*xe9.* --encoding", {"encoding": "cp1252"}),
        (
            BODY,
            "there is no header, so give the columns by number",
            {"id_column": "1", "source_column": "2", "target_column": "3"},
        ),
        (
            f"g,a,b\n{BODY}",
            "no edge column among g, a, b",
            {"id_column": "g", "source_column": "a", "target_column": "b"},
        ),
        (f"id,src,dst\n{BODY}", "no graph_id among id, src, dst", {"id_column": "id"}),
    ],
)
def test_an_option_settles_a_doubt(content, message, options, data, out):
    with pytest.raises(lrbatch.LrbatchError, match=message):
        run_on(data / "a.csv", content, out)
    rows = run_on(data / "a.csv", content, out, **options)
    assert list(map(unordered, rows)) == list(map(unordered, EXPECTED))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "#8,1,2\n", "line 34, '#8,1,2', could be a comment or a row"),
        (CLEAN + "8,NA,NA\n", "'NA' among numbers"),
        (CLEAN + "8,1.000,2\n", "thousands or decimals"),
        (CLEAN + "8,1.0,x\n", "'x' among numbers"),
        (CLEAN + "8,about 1,2\n", "'about 1' among numbers"),
        (CLEAN + "Total,30,89\n", "could be an edge or a sum"),
        (CLEAN + "\n8,1\n", "line 35, '8,1', has 2 cells"),
        (CLEAN + '8,"1,2\n8,2,3\n', "line 34: a quote opens and never closes"),
        (CLEAN + ",1,2\n", "graph_id is null"),
        (CLEAN + "src,dst,graph_id\n1,2,7\n", "a second header with other columns"),
        (CLEAN + "7.0,1,2\n", "one graph could have two spellings"),
        ("graph_id,u,v\n100000,0,1\n1e+05,1,2\n", "one graph could have two spellings"),
        (CLEAN + "8,1,2 # last\n", "'2 # last' among numbers"),
        ('graph_id,src,dst\n1,"[0, 0]","[1, 2]"\n', "a list saved as text"),
        ("Graph 1\n" + "0 1\n" * 9, "'Graph' among numbers"),
        ("5\n" + "0 1\n" * 9, "no header"),
        ("a,b\nu,v\nc,d\n", "line 1, 'a,b', could be a title or a row"),
        ("u,v\na,b\nu,v\n", "could be an edge or a second header"),
        ("edges\n0-1\n", "cannot hold edges"),
    ],
)
def test_what_is_ambiguous_or_broken_is_named(text, message, data, out):
    (data / "a.csv").write_text(text)
    assert message in str(failure_of(data, out))


@pytest.mark.parametrize("above", ["", "# Nodes: 5\n# FromNodeId\tToNodeId\n", "My graph, 2026\n"])
def test_two_columns_of_numbers_are_one_graph(above, data, out):
    text = above + "".join(f"{u}\t{v}\n" for u, v in K5)
    assert run_on(data / "k5.txt", text, out, "num_edges", "is_planar") == [(10, False)]


def test_types_come_from_the_whole_file(data, out):
    text = "graph_id,src,dst\n" + "7,1,2\n" * 400_000 + "007,1,01\n"
    rows = run_on(data / "a.csv", text, out, "graph_id", "vertex_labels")
    assert rows == [("007", ["01", "1"]), ("7", ["1", "2"])]


def test_ids_counts_and_kept_columns(data, out):
    text = f"graph_id,u,v,n,mass,code\n{2**62 + 1},0,1,3.0,1.5,007\n2.0,,,4,2,NA\n3,0,0.5,1,,\n"
    names = "graph_id", "num_vertices", "mass", "code"
    assert run_on(data / "a.csv", text, out, *names, keep=["mass", "code"]) == [
        (2, 4, 2.0, "NA"),
        (3, None, None, None),
        (2**62 + 1, 3, 1.5, "007"),
    ]


def test_quoted_line_breaks_may_straddle_blocks(data, out):
    text = "graph_id,u,v,note\n" + "".join(
        f'{g},0,1,"{"x,1,2,y" + chr(10) * 99}"\n' for g in range(50_000)
    )
    assert run_on(data / "a.csv", text, out, "graph_id") == [(g,) for g in range(50_000)]


WORD = st.text('ab07 ,;"#%\né|', min_size=1, max_size=4).map(lambda text: f"x{text}x")


@settings(max_examples=40)
@given(st.lists(st.tuples(WORD, WORD, WORD), min_size=1, max_size=6), st.sampled_from(",;\t"))
def test_round_trips_with_pythons_writer(tmp_path_factory, rows, delimiter):
    folder, text = tmp_path_factory.mktemp("csv"), io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([("graph_id", "src", "dst"), *rows])
    found = run_on(
        folder / "a.csv", text.getvalue(), folder / "out", "graph_id", "edges", keep_graph=True
    )
    assert sorted((g, *edge) for g, edges in found for edge in edges) == sorted(rows)


def test_mutated_files_give_results_or_an_error(data, out):
    rng, outcomes = random.Random(8), set()
    for _ in range(150):
        content = bytearray(CLEAN.encode())
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content))
            content[at : at + rng.randrange(3)] = rng.choices(b'\0\n\r\t ,;"#.-e9\xff', k=2)
        try:
            outcomes.add(bool(run_on(data / "a.csv", bytes(content), out)))
        except lrbatch.LrbatchError:
            outcomes.add("error")
    assert outcomes == {True, "error"}


@pytest.mark.parametrize("first", ["7,,", "g,a,b", "g 1,a,b"])
def test_no_row_passes_for_a_title(first, data, out):
    numbered = {"id_column": "1", "source_column": "2", "target_column": "3"}
    assert len(run_on(data / "a.csv", f"{first},\n" + "h,a,b,1\n" * 5, out, **numbered)) == 2


def test_spaces_and_tabs_may_mix_and_the_run_says_that_there_is_no_header(data, out, capsys):
    text = "".join(f"{u}{' ' if u == 0 else chr(9)}{v}\n" for u, v in K5)
    assert run_on(data / "a.txt", text, out, "is_planar", quiet=False) == [(False,)]
    assert "no header" in capsys.readouterr().err


@pytest.mark.parametrize("rows", [("1.0,0,1", "1.0,1,2\nx,0,1"), ("1,0.0,1.0", "1,a,b")])
def test_files_that_could_spell_one_number_in_two_ways(rows, data, out):
    for name, text in zip("ab", rows, strict=True):
        (data / f"{name}.csv").write_text(f"graph_id,u,v\n{text}\n")
    assert "have a decimal point in" in str(failure_of(data, out))
