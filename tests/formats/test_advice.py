"""Files that are easily misread are read rightly, or the run says why not, and its advice works."""

import json
import re

import pytest

from lrbatch.errors import Doubt, as_flags
from tests.formats.test_recognition import (
    CASES,
    IS_K5,
    IS_K33,
    SAMPLES,
    SAVED,
    from_1,
    letter,
    rows,
)
from tests.support.graphs import DATA, K4, K5, K33
from tests.support.readings import has_verdict, inspected, offers, reading, save

KINDS = DATA / "kinds"
KIND_CASES = [json.loads(line) for line in (KINDS / "expected.jsonl").read_text().splitlines()]


def warnings_of(out):
    return json.loads((out / "run.json").read_text())["warnings"]


def check(case, source, out):
    found = reading(source, out, case.get("options", ""))
    right = [tuple(graph) for graph in case["graphs"] or ()]
    if case["outcome"] == "read":
        assert (found, warnings_of(out)) == (right, [])
        return
    message = warnings_of(out)[0] if case["outcome"] == "warned" else str(found)
    assert case["cause"] in message
    assert has_verdict(found) == (case["outcome"] == "warned")
    assert isinstance(found, Exception) == (case["outcome"] == "stopped")
    advised = [case["right_with"]] if "right_with" in case else []
    assert sorted(offers(message)) == sorted([*advised, *case.get("other_offers", ())])
    # No option is named but those that are offered, so none can lead to another graph.
    assert set(re.findall(r"--[a-z-]+", message)) <= set(" ".join(offers(message)).split()) | set(
        case.get("options", "").split()
    )
    for flags in advised:
        assert (reading(source, out, flags), warnings_of(out)) == (right, [])


@pytest.mark.parametrize("case", KIND_CASES, ids=lambda case: case["file"])
def test_each_kind_is_read_or_refused_as_pinned(case, out):
    check(case, KINDS / case["file"], out)


@pytest.mark.exhaustive
@pytest.mark.parametrize("form", SAVED)
def test_each_kind_as_people_save_it(form, data, out):
    binary = ".xz", ".bz2", ".gz", ".zip", ".npy"
    for case in (case for case in KIND_CASES if not case["file"].endswith(binary)):
        source = KINDS / case["file"]
        for file in source.iterdir() if source.is_dir() else [source]:
            save(data / file.relative_to(KINDS), SAVED[form](file.read_text()))
        check(case, data / case["file"], out)


def test_every_piece_of_advice_on_every_sample_leads_to_verdicts(out):
    sources = [*(SAMPLES / c["file"] for c in CASES), *(KINDS / c["file"] for c in KIND_CASES)]
    followed = 0
    for source in sources:
        stop = reading(source, out)
        for offer in stop.offers if isinstance(stop, Doubt) else ():
            found = reading(source, out, as_flags(offer.options))
            assert isinstance(found, list), (source, offer, found)
            assert all(isinstance(graph, tuple) for graph in found), (source, offer)
            assert f"lrbatch inspect {source}" in str(stop)
            followed += 1
    assert followed >= 12


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v 0 0\nv 1 1\nv 2 0\ne 0 1\ne 1 2\n", "of several kinds"),
        ("node 1 7\nnode 2 7\nedge 1 2\n", "of several kinds"),
        ("city 1 ash\ncity 2 elm\ncity 3 oak\nroad 1 2\nroad 2 3\n", "of several kinds"),
        ("0 1 0 2 1 2\n0 1 1 2 2 3\n1 2 1 3 0 3\n", "one long list"),
        ("0 1 2 3 4 5 6 7\n1 2 3 4 5 6 7 0\n", "edge_index"),
        ("0 1 0 2 1 2\n0 1 1 2\n1 2 1 3 0 3 2 3\n", "no table of edges"),
        ("1 0.5 0.25\n2 0.1 0.75\n3 0.3 0.5\n4 0.5 0.5\n", "no two of its columns"),
        ("Id,Label\nash,Ash\nelm,Elm\n", "a table of nodes"),
        ("# index, name\n0,ash\n1,elm\n", "a table of nodes"),
        ("n 0 7\nn 1 7\nn 2 8\n", "no two of its columns"),
        ("Graph 1\n" + rows("{} {}") + "Graph 2\n" + rows("{} {}"), "start each such line with #"),
        ("6 8 5 3 5 2 6 4 5 6\n8 1 7 3 7 4 7 8 7 6 0 0\n3 8 6 8 6 4\n", "no table of edges"),
    ],
    ids=range(12),
)
def test_what_is_no_table_of_edges_gets_no_offer(text, cause, data, out):
    stop = reading(save(data / "a.txt", text), out)
    assert stop.exit_status == 2
    assert cause in str(stop)
    assert "--" not in str(stop)


def test_an_offer_that_would_fail_is_not_made(data, out):
    stop = reading(save(data / "a.txt", rows("7 {} {}") + "NA 0 1\n"), out)
    assert offers(stop) == ["--id-column 1 --source-column 2 --target-column 3"]


@pytest.mark.parametrize("text", ["v 0 0\nv 1 1\ne 0 1\n", "0 1 2 3 4 5 6 7\n1 2 3 4 5 6 7 0\n"])
def test_an_extension_does_not_make_them_edges_with_weights(text, data, out):
    assert reading(save(data / "a.edges", text), out).exit_status == 2


def test_a_column_of_one_word_is_no_end(data, out):
    stop = reading(save(data / "a.txt", rows("e {} {}")), out)
    assert [reading(data / "a.txt", out, flags) for flags in offers(stop)] == [IS_K5]


def test_advice_for_a_large_file_is_tried_on_its_start(data, out):
    stop = reading(save(data / "a.txt", "".join(rows(f"{g} {{}} {{}}") for g in range(4000))), out)
    assert reading(data / "a.txt", out, offers(stop)[1]) == IS_K5 * 4000


@pytest.mark.parametrize(
    "text",
    [
        "p set\n" + rows("{} {}", K5[1:], lambda v: ["p", "set", "a", "b", "c"][v]),
        "graph {\n" + rows("{} {}", K5[1:], lambda v: ["graph", "{", "a", "b", "c"][v]),
        rows("{} {}", label=lambda v: f"<v{v}>"),
    ],
    ids=range(3),
)
def test_explicit_options_are_obeyed(text, data, out):
    flags = "--input-format csv --no-header --source-column 1 --target-column 2"
    assert reading(save(data / "a.txt", text), out, flags) == IS_K5


def test_a_format_that_is_given_against_a_sign_gets_a_warning(data, out):
    source = save(data / "a.txt", "DL n=5 format=edgelist1\ndata:\n" + rows("{} {}"))
    assert reading(source, out, "--input-format csv") == IS_K5
    assert "although it looks like UCINET DL" in warnings_of(out)[0]


@pytest.mark.parametrize(
    ("note", "gap"),
    [
        *(("a step from rest to full load", gap) for gap in ",;\t"),
        ("from,to", "\t"),
        ("source target", ";"),
        ('"u v\nu v"', ","),
    ],
)
def test_names_within_a_cell_are_no_header(note, gap, data, out):
    for text in (rows("{}\t{}\t" + note), rows("{}\t{}\tnone", K5[:-1]) + f"3\t4\t{note}\n"):
        source = save(data / "a.csv", ("a\tb\tnote\n" + text).replace("\t", gap))
        flags = "--source-column a --target-column b --graph-per file"
        assert "no edge column among a, b, note" in str(reading(source, out))
        assert reading(source, out, flags) == IS_K5


@pytest.mark.parametrize(
    ("first", "form"),
    [(["u", "v"], "{} {}"), (["source", "target"], "{},{}"), (["u", "v"], "{} {} 0.5")],
)
def test_column_names_that_come_again_are_a_doubt(first, form, data, out):
    source = save(data / "a.txt", rows(form, label=lambda v: [*first, "a", "b", "c"][v]))
    assert "comes again as a label" in str(reading(source, out))
    assert reading(source, out, "--no-header") == IS_K5


def test_a_name_that_comes_again_only_at_the_end_of_a_long_file(data, out):
    text = "u v\n" + "".join(f"a{i} b{i}\n" for i in range(30_000)) + "a0 v\n"
    assert offers(reading(save(data / "a.txt", text), out)) == ["--header", "--no-header"]


@pytest.mark.parametrize("header", ["# u v\n", "graph_id u v\n", "u v weight\n"])
def test_a_header_that_cannot_be_an_edge_is_no_doubt(header, data, out):
    form = {"#": "{} {}", "g": "one {} {}", "u": "{} {} 2"}[header[0]]
    text = header + rows(form, label=lambda v: "uawxy"[v])
    assert reading(save(data / "a.txt", text), out) == IS_K5


def test_a_matrix_or_lists_with_vertices_named_u_and_v(data, out):
    lines = (",".join([u, *("10"[u == v] for v in "uvwxy")]) + "\n" for u in "uvwxy")
    assert reading(save(data / "a.csv", ",u,v,w,x,y\n" + "".join(lines)), out) == IS_K5
    lists = "u v w x y\nv w x y\nw x y\nx y\ny\n"
    assert reading(save(data / "a.adjlist", lists), out) == IS_K5


@pytest.mark.parametrize(
    "text",
    [
        '"from" "to"\n' + rows('"{i}" {} {}'),
        '"V1" "V2"\n'
        + "".join(f'"{i}" "{letter(u)}" "{letter(v)}"\n' for i, (u, v) in enumerate(K5, 1)),
        "from\tto\tweight\n" + "".join(f"{i}\tv{u}\tv{v}\t2\n" for i, (u, v) in enumerate(K5, 1)),
        '"V1" "V2"\n' + "".join(f'"{3 * i}" {u} {v}\n' for i, (u, v) in enumerate(K5, 1)),
        "V1 V2\n" + "".join(f"{i} {u} {v}\n" for i, (u, v) in enumerate(K5, 1)),
    ],
    ids=range(5),
)
def test_the_row_names_of_r_are_passed_over(text, data, out):
    assert reading(save(data / "a.txt", text), out) == IS_K5
    assert (reading(data / "a.txt", out, "--header"), warnings_of(out)) == (IS_K5, [])


def test_bare_row_numbers_before_numeric_labels_get_a_warning(data, out):
    text = "from to\n" + "".join(f"{i} {u} {v}\n" for i, (u, v) in enumerate(K5, 1))
    assert reading(save(data / "a.txt", text), out) == IS_K5
    assert "taken for the row's number" in warnings_of(out)[0]


def test_an_edge_matrix_from_r_is_no_adjacency_matrix(data, out):
    text = '"V1" "V2" "V3"\n' + "".join(f'"{i}" {u} {v} 4\n' for i, (u, v) in enumerate(K5, 1))
    stop = reading(save(data / "a.txt", text), out)
    assert reading(data / "a.txt", out, offers(stop)[0]) == IS_K5


@pytest.mark.parametrize(
    "text",
    [
        "from to\n" + rows("{} {} 7"),
        "source,target\n1,2,5\n2,3,7\n3,1,9\n",
        '"source","target"\n"a","b",5\n"b","c",7\n"c","a",9\n',
        "u,v\n" + "".join(f"{i},{i + 1},{i % 7}\n" for i in range(1, 200)),
    ],
    ids=range(4),
)
def test_a_third_cell_without_a_name_is_no_row_name(text, data, out):
    stop = reading(save(data / "a.txt", text), out)
    assert "has 3 cells, and the first row has 2" in str(stop)


@pytest.mark.parametrize(
    ("plus", "kind"), [("+1", "dynamic"), ("1", "dynamic"), ("+1", "unweighted")]
)
def test_a_dynamic_graph_is_read_only_if_no_edge_goes(plus, kind, data, out):
    text = f"% sym {kind}\n" + rows(f"{{}} {{}} {plus} 100", label=from_1)
    assert reading(save(data / "out.a", text), out) == IS_K5
    assert "removes an edge" in str(reading(save(data / "out.a", text + "1 2 -1 101\n"), out))
    flags = "--source-column 1 --target-column 2 --graph-per file"
    assert reading(data / "out.a", out, flags) == IS_K5
    assert "removes an edge" in warnings_of(out)[0]


@pytest.mark.parametrize(
    "files",
    [
        {"g [Edges].csv": "Source,Target,Type\n", "g [Nodes].csv": "Id,Label,x\n0,a,1\n1,b,2\n"},
        {"links.csv": "source,target\n", "people.csv": "Id,Label\n0,a\n1,b\n"},
        {"edges.txt": "", "nodes.txt": "0,7\n1,7\n2,8\n"},
        {"g1-edges.txt": "", "g1-nodes.txt": "0 7\n1 7\n2 8\n"},
        {"g.edges": "", "g.nodes": "0,7\n1,7\n2,8\n"},
        {"edge_list.csv": "u,v\n", "node_list.csv": 'id,note\n0,"a\n0,b"\n1,c\n'},
        {"edges/a.csv": "", "nodes/a.csv": "0,7\n1,7\n2,8\n"},
        {"mail.txt": "", "mail-department-labels.txt": "0,7\n1,7\n2,8\n"},
        {"network.csv": "u,v\n", "people.csv": "id,name\n0,a\n1,b\n"},
        {"git_edges.csv": "u,v\n", "git_target.csv": "id,target\n0,1\n1,1\n"},
    ],
    ids=range(10),
)
def test_a_table_of_nodes_is_skipped(files, data, out):
    (edges, header), (nodes, table) = files.items()
    save(data / edges, header + rows("{},{},x" if "Type" in header else "{},{}"))
    save(data / nodes, table)
    assert reading(data, out, "--graph-per file") == IS_K5
    assert json.loads((out / "run.json").read_text())["skipped"] == [nodes]


def test_edges_in_a_file_that_is_named_for_nodes_are_read(data, out):
    save(data / "6_edges.csv", rows("{},{}", K4))
    save(data / "6_nodes.csv", rows("{},{}", K33))
    assert reading(data, out, "--graph-per file") == [(4, 6, True), *IS_K33]


@pytest.mark.parametrize(
    ("header", "is_read"),
    [
        ("Source,Target,Type,Id,Label,timeset,Weight", True),
        ("Source,Target,Label", True),
        ("# source, target, value, time", True),
        ("Source,Target,Id", False),
        ("Source,Target,Type,Network", False),
        ("source,target,day", False),
    ],
)
def test_the_columns_of_gephi_and_netzschleuder_are_no_ids(header, is_read, data, out):
    save(data / "edges.csv", f"{header}\n" + rows("{},{}" + ",{i}" * (header.count(",") - 1)))
    found = reading(data, out)
    assert found == IS_K5 if is_read else "no graph_id among" in str(found)


@pytest.mark.parametrize(
    ("vertex", "edge", "texts"),
    [
        ("vertex_transitive.txt", "edge_transitive.txt", ("D~{\nBw\n", "Bg\n")),
        ("vertex_transitive.txt", "edge_transitive.txt", ("0 1\n1 2\n2 3\n3 0\n", rows("{} {}"))),
        ("tree_4_nodes.txt", "tree_4_edges.txt", ("1 0\n2 0\n3 0\n", rows("{} {}"))),
        ("k_5_nodes.txt", "a.txt", ("# A graph.\n" + rows("{}\t{}"), rows("{} {}"))),
    ],
    ids=range(4),
)
def test_graphs_in_a_file_that_is_named_like_a_node_table_are_read(vertex, edge, texts, data):
    for name, text in zip((vertex, edge), texts, strict=True):
        save(data / name, text)
    assert inspected(data).files == [edge, vertex]


def test_no_option_is_offered_that_would_misread_another_file(data, out):
    save(data / "a.txt", rows("{} {}"))
    save(data / "b.txt", "u v\nv w\nw u\n")
    stop = reading(data, out, "--graph-per file")
    assert offers(stop) == ["--no-header"]
    assert "a.txt has no header" in str(stop)


def test_letters_beside_numbers_are_labels_in_two_columns(data, out):
    text = rows("{} {}", K33, lambda v: "anv123"[v])
    assert reading(save(data / "a.txt", text), out) == IS_K33


def test_a_stray_file_that_only_this_release_can_read_is_skipped(data, out):
    save(data / "a.gml", (SAMPLES / "k5.gml").read_text())
    save(data / "b.dat", 'edges\n"[(0, 1), (1, 2)]"\n')
    for name in ("dgcnn-text.txt", "json-edge-array.json", "zip.zip"):
        save(data / name, (KINDS / name).read_bytes())
    assert reading(data, out) == IS_K5
    assert reading(data / "b.dat", out) == [(3, 2, True)]
