"""Formats with one graph a file, as real files bend them, and at their limits."""

import io
import json

import numpy as np
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.formats.test_recognition import CASES, SAMPLES
from tests.support.graphs import K4, K5, stored
from tests.support.readings import has_verdict, reading, save

PATH = (3, 2, True)
NODES = "node [ id 1 ] node [ id 2 ] node [ id 3 ]"
EDGES = "edge [ source 1 target 2 ] edge [ source 2 target 3 ]"
BANNER = "%%MatrixMarket matrix coordinate"


def gexf(body):
    return f'<gexf xmlns="http://gexf.net/1.3"><graph>{body}</graph></gexf>'


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.gml", f"graph [ {NODES} {EDGES} edge [ source 2 target 1 key 0 ] {EDGES} ]"),
        ("a.gml", f'Creator "a ] b"\n# [\ngraph\n[\n {EDGES} {NODES} directed 0 ]'),
        ("a.gml", f'graph [ _x NaN w 1e-05 c "é\n\n[" self bare {NODES} {EDGES} ]'),
        ("a.gml", f"graph [ {NODES} {EDGES} ]".replace("id", 'label "x" graphics [ id 9 ] id')),
        ("a.gml", f"graph [ {NODES} {EDGES} ]".replace("1", '"é"').encode("latin-1")),
        ("a.gexf", gexf('<nodes><node id="c"/></nodes><edges>{0}{0}</edges>').format(
            '<edge source="a" target="b"><attvalues/></edge><edge source="c" target="b"/>'
        )),
        ("a.gexf", gexf(
            '<nodes><node id="a"><nodes><node id="b"/></nodes></node></nodes>'
            '<edges><edge source="a" target="b"/><edge source="b" target="c"/></edges>'
        )),
        ("a.dot", '/* } */ strict digraph "x {" { a:p -> b:q:n [label="}"]; "b" -> c; a -> b }'),
        ("a.dot", "graph { node [label=<<b>}</b>>]; subgraph s { a; c } b -- {a c} } // end"),
        ("a.gv", b'graph { charset="latin1"; "\xe9" -- b -- "\xe8" }'),
        ("a.net", "*Vertices 3\n*Edges\n1 2\n1 2\n*Arcs :1 \"likes\"\n2 3 1 c Blue\n"),
        ("a.net", '*Network x\n% c\n*VERTICES 3\n1 "a"\n2 "a"\n\n*Edgeslist\n2 1 -3\n'),
        ("a.net", "*Vertices 3\n*Matrix\n0 1 0\n1 0 0.5\n0 0 0\n"),
        ("a.paj", "*Vertices 3 1\n*Matrix\n1 1\n*Partition p\n*Vertices 3\n1\n2\n2\n"),
        ("a.mtx", f"{BANNER} real general\n3 3 3\n1 2 1\n3 2 -2\n1 3 0\n"),
        ("a.mtx", f"{BANNER} pattern general\n1 2 2\n1 1\n1 2\n"),
        ("a.mtx", f"{BANNER[1:].upper()} integer symmetric\n%\n\n3 3 2\n2 1 0.5\n% c\n3 2 1\n"),
        ("a.mtx", f"{BANNER} real symmetric\n3 3 2\n2 1\n3 2\n"),
        ("a.graph", "% c\n3 2 1\n2 9\n% c\n1 9 3 9\n2 9\n"),
        ("a.metis", "3 2 111 2\n1 5 5 2 9\n1 5 5 1 9 3 9\n1 5 5 2 9\n"),
        ("a.txt", "3 2 10\n7 2\n7 1 3\n7 2\n"),
        ("a.json", '{"nodes": [{"name": "a"}, {}, {}], "links": [{"source": 0, "target": 1},\n'
                   '{"source": 2, "target": 1}, {"source": 2, "target": 1}]}'),
        ("a.json", '{"nodes": [{"id": 1}, {"id": "1"}, {"id": [1]}], "links": '
                   '[{"source": 1, "target": "1"}, {"source": {"id": 1}, "target": [1]}]}'),
        ("a.json", '[{"nodes": [7, 8, 9], "edges": [{"from": "7", "to": 8}, [8, 9]]}]'),
        ("a.adjlist", "# c\na b # why\nb a c\n"),
        ("a.txt", '"a";"b";"c"\n"a";0;1;0\n"b";1;0;1\n"c";0;1;0\n'),
    ],
    ids=range(26),
)  # fmt: skip
def test_files_that_bend_the_rules(name, text, data, out, capfd):
    assert reading(save(data / name, text), out) == [PATH]
    assert capfd.readouterr() == ("", "")


HUGE = 10**10


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.gml", f"graph [ {NODES} edge [ source 1 target 4 ] ]", "undefined target"),
        ("a.gml", f"graph [ {NODES} {NODES} ]", "duplicated"),
        ("a.gml", f"graph [ {NODES}\n{EDGES}\n", "line 3: expected"),
        ("a.gml", f"graph [ {NODES} ] graph [ {NODES} ]", "more than one graph"),
        ("a.gml", "graph [ node [ id 1 graph [ node [ id 2 ] ] ] ]", "within a graph"),
        ("a.gml", "graph [\n" + "a [" * 100_000, "line 2: over the limit of 100"),
        ("a.gexf", gexf('<edges><edge source="a"/></edges>'), "line 1: <edge> has no 'target'"),
        ("a.dot", "graph { a }\ngraph {\na -- }", "line 3"),
        ("a.dot", "graph { a -- b } c -- d", "syntax error"),
        ("a.dot", "graph { a -- b", "syntax error"),
        ("a.dot", "graph { 1a -- b }", "badly delimited"),
        ("a.dot", "graph " + "{" * 100_000 + "}" * 100_000, "over the limit of 100"),
        ("a.net", f"*Vertices {HUGE}\n", "line 1: over the limit"),
        ("a.net", "*Vertices 2\n*Edges\n1 3\n", "line 3: the vertices are 1..2"),
        ("a.net", "*Vertices 2\n*Edges\na b\n", "line 3: unexpected 'a b'"),
        ("a.net", "*Vertices 2\n*Matrix\n0 1 1\n", "2 by 2 matrix cannot have 3 entries"),
        ("a.net", "*Vertices 2\n*Vertices 2\n", "a second network"),
        ("a.mtx", f"{BANNER} pattern general\n{HUGE} {HUGE} 1\n1 1\n", "line 2: over the limit"),
        ("a.mtx", f"{BANNER} pattern general\n9 9 400000000\n1 1\n", "too short"),
        ("a.mtx", "%%MatrixMarket matrix array real general\n20000 20000\n1\n", "too short"),
        ("a.mtx", f"{BANNER} pattern general\n3 3 2\n1 2\n", "Truncated"),
        ("a.mtx", f"{BANNER} pattern general\n%\n3 3 1\n1 4\n", "line 4"),
        ("a.mtx", f"{BANNER} real general\n3 3 1\n1 2 nan\n", "NaN"),
        ("a.mtx", f"{BANNER} real general\n3 3 1\n1 2 0,5\n", "line 3: unexpected ',5'"),
        ("a.mtx", f"{BANNER} real general\n3 3 2\n1 2 1\0 2 3 1\n", "line 3: unexpected"),
        ("a.graph", f"{HUGE} 1\n2\n1\n", "over the limit"),
        ("a.graph", "3 2\n2\n1 3\n", "only one of its ends"),
        ("a.graph", "3 3\n2\n1 3\n2\n", "it has 2 edges, and its first line says 3"),
        ("a.graph", "2 1\n2\n1\n1\n", "line 4, '1', goes beyond the graph's 2 vertices"),
        ("a.txt", f"Graph 1, order {HUGE}.\n{HUGE} 0\n", "over the limit"),
        ("a.txt", f"Graph 1, order {HUGE}.\n0: 1;\n", "over the limit"),
        ("a.txt", f"Graph 1, order {HUGE}.\n01\n", "over the limit"),
        ("a.txt", "Graph 1, order 3.\n3 2\n0 1\n", "ends after 1 of its 2 edges"),
        ("a.txt", "Graph 1, order 3.\n3 1\n0 1.5\n", "label out of range"),
        ("a.txt", "Graph 1, order 3.\n011\n10\n100\n", "line 3, '10', should have 3 entries"),
        ("a.lst", "1: 2 3\n2: 1 3\n", "label out of range"),
        ("a.txt", "4 bcd,adc,abd,ac\n", "only one end"),
        ("a.json", '{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "'b'"),
        ("a.json", '{"nodes": [], "links": ' + "[" * 100_000 + "]" * 100_000 + "}", "too deep"),
        ("a.json", '[{"edges": [[0, 1]]}, {"edges": [[0, 1]]}', "never closes"),
        ("a.adjlist", "a 2\nb {}\n", "line 1: the file ends within this list"),
        ("a.csv", ",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\nd,1,1,1\n", "the same names"),
    ],
    ids=lambda value: value[:12],
)
def test_bad_input_names_its_cause_and_gets_no_verdict(name, text, cause, data, out, capfd):
    found = reading(save(data / name, text), out)
    assert not has_verdict(found)
    assert cause in str(found)
    assert capfd.readouterr() == ("", "")


def npy(array, **options):
    np.save(stream := io.BytesIO(), array, **options)
    return stream.getvalue()


def header_only(shape):
    header = {"descr": "|u1", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream := io.BytesIO(), header)
    return stream.getvalue()


STACK = np.ones((3, 6, 6)) - np.eye(6)
CHANCES = np.random.default_rng(1).random((3, 6, 6))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npy(np.array([np.eye(2), np.eye(3)], object), allow_pickle=True), "never unpickled"),
        (npy(CHANCES), "probabilities"),
        (npy(np.pad(CHANCES, ((0, 0), (0, 9), (0, 9)))), "probabilities"),
        (npy(np.concatenate([np.eye(6, k=1)[None] / 2, CHANCES])), "probabilities"),
        (npy(CHANCES * 8 - 4), "probabilities"),
        (npy(np.full((1, 3, 3), np.nan)), "NaN"),
        (npy(np.zeros((3, 4, 5))), "of shape (3, 4, 5) is no graph"),
        (npy(CHANCES[0, :, :2]), "not whole numbers"),
        (npy(STACK)[:-200], "cut short"),
        (npy(STACK) * 2, "more follows"),
        (header_only((HUGE, HUGE)), "over the limit"),
        (header_only((HUGE, 9, 9)), "cut short"),
        (header_only((HUGE, 0, 0)), "without any entry"),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff{", "damaged"),
    ],
    ids=range(14),
)
def test_arrays_that_hold_no_graphs(content, cause, data, out):
    found = reading(save(data / "a.npy", content), out)
    assert not has_verdict(found)
    assert cause in str(found)


def test_the_advice_on_probabilities_works_and_weights_are_edges(data, out):
    np.savetxt(data / "a.txt", CHANCES[0] * STACK[0])
    assert "`matrices > 0.5`" in str(reading(data / "a.txt", out))
    assert len(reading(save(data / "a.npy", npy(CHANCES > 0.5)), out)) == 3
    sparse = CHANCES * STACK * (np.arange(3) == 0)[:, None, None]
    sparse[1:, range(5), range(1, 6)] = 0.25
    assert reading(save(data / "a.npy", npy(sparse)), out) == [(6, 15, False), *[(6, 5, True)] * 2]


def test_an_archive_that_unpacks_to_far_more_is_refused(data, out):
    np.savez_compressed(data / "a.npz", np.broadcast_to(False, (300, 1024, 1024)))
    assert "over the limit of 500 times its size" in str(reading(data, out))
    np.savez(data / "a.npz", np.broadcast_to(False, (300, 1024, 1024)))
    assert reading(data, out) == [(1024, 0, True)] * 300


def test_graphs_larger_than_a_block_and_blocks_of_many(data, out):
    n = 1100
    ring = np.roll(np.eye(n, dtype=np.int8), 1, axis=1)
    assert (
        reading(save(data / "a.npy", npy(np.stack([ring, ring + ring.T]))), out)
        == [(n, n, True)] * 2
    )
    np.savetxt(data / "a.txt", ring + ring.T, "%d")
    assert reading(data / "a.txt", out) == [(n, n, True)]
    path = "".join(f"{v} {v + 1}\n" for v in range(99_999))
    text = f"100000 99999\n{path}" + "3 2\n0 1\n1 2\n" * 40_000
    assert "--input-format counted" in str(reading(save(data / "a.txt", text), out))
    expected = [(100_000, 99_999, True), *[PATH] * 40_000]
    assert reading(data / "a.txt", out, "--input-format counted") == expected
    records = [{"id": f'"{g},]', "edges": [K4, K5][g % 2]} for g in range(9000)]
    assert lrbatch.run(save(data / "a.json", json.dumps(records)), out, force=True).planar == 4500


def test_an_edge_that_both_ends_list_is_one_edge_of_a_multigraph(out):
    for name in ("colon_lists.lst", "matrices.mat", "metis.graph", "real.mtx", "stack.npy"):
        assert reading(SAMPLES / name, out, "--multigraph")[0][1] == 10


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_verify_and_convert_agree_with_the_run(case, out, tmp_path):
    flags = case.get("options", case.get("stops_without", ""))
    found = reading(SAMPLES / case["file"], out, f"--witness {flags}")
    converted = main(["convert", str(SAMPLES / case["file"]), str(tmp_path / "c"), *flags.split()])
    assert (converted == 0) == has_verdict(found)
    if has_verdict(found):
        assert main(["verify", str(out), "--scheduler", "sync"]) == 0
        assert reading(tmp_path / "c", tmp_path / "again") == found


def test_features_in_an_archive_are_no_graphs(data, out):
    np.savez(data / "a.npz", adj=STACK[0], features=np.eye(6), other=np.eye(2), y=[1])
    assert reading(data, out) == [(6, 15, False)]
    np.savez(data / "a.npz", train=STACK, test=STACK, x=STACK, y=[1])
    assert reading(data, out) == [(6, 15, False)] * 6
    np.savez(data / "a.npz", edge_index=np.zeros((3, 2, 9)), frames=STACK)
    assert "edge_index of shape (3, 2, 9) is no graph" in str(reading(data, out))


def test_names_in_an_archive_can_be_the_ids(data, out):
    np.savez(data / "a.npz", k5=np.array(K5), k4=np.array(K4, np.uint8))
    lrbatch.run(data, out, id_column="name")
    assert stored(out, "graph_id", "is_planar") == [("k4", True), ("k5", False)]
