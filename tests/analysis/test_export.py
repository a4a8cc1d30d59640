"""`lrbatch export`, against nauty and against the graphs that went in."""

import bz2
import collections
import csv
import gzip
import inspect
import io
import lzma
import os
import random
import shutil

import fsspec
import networkx as nx
import pandas as pd
import pyarrow as pa
import pytest
from rdkit import Chem

import lrbatch
from lrbatch.analysis.export import writers
from lrbatch.analysis.fetch import Fetcher
from tests.support.graphs import (
    HOSTILE,
    K4,
    K5,
    K33,
    random_graphs,
    snapshot,
    stored,
    table_of,
    write,
)
from tests.support.planar_code import read_rotations
from tests.support.programs import command, nauty


@pytest.fixture
def exported(tmp_path):
    def exported(output, name, **options):
        lrbatch.export(output, tmp_path / name, **options)
        return (tmp_path / name).read_bytes()

    return exported


def edges_in(line):
    if line.startswith(b":@"):  # networkx misreads the loops of a graph with one vertex.
        return 1, [[0, 0]] * sum(f"{byte - 63:06b}".count("0") for byte in line[2:])
    graph = nx.from_sparse6_bytes(line)
    return len(graph), sorted(map(sorted, graph.edges()))


@pytest.mark.parametrize(
    "options",
    [{}, {"keep_graph": True}, {"rows": "nonplanar"}, {"rows": "planar"}, {"where": "girth <> 3"}],
    ids=str,
)
def test_the_lines_are_those_that_nauty_picks(data, out, exported, options):
    files = {"a.g6": nauty("geng", "-q", 7), "b.g6": nauty("geng", "-q", 6)}
    for name, lines in files.items():
        (data / name).write_bytes(lines)
    lrbatch.run(data, out, invariants=True, **options)
    lines = b"".join(files.values())
    if "rows" in options:
        lines = nauty("planarg", "-qv" if options["rows"] == "nonplanar" else "-q", input=lines)
    if "where" in options:
        lines = nauty("pickg", "-q", "-~g3", input=lines)
    if options.get("keep_graph") or options.get("rows") == "planar":
        shutil.rmtree(data)
    assert exported(out, "all.g6") == lines
    assert exported(out, "all.S6") == nauty("copyg", "-qs", input=lines)
    assert exported(out, "some.g6", where="min_degree = 2") == nauty("pickg", "-qd2", input=lines)


def test_large_and_tiny_graphs_in_graph6(data, out, exported, monkeypatch):
    monkeypatch.setattr(writers, "_BLOCK_BYTES", 500)
    lines = b"?\n@\n" + nauty("genspecialg", "-qg", "-c62", "-c63", "-k64", "-G-30,-140", "-p2")
    (data / "a.g6").write_bytes(lines)
    lrbatch.run(data, out)
    assert exported(out, "a.g6") == lines


@pytest.mark.parametrize("rotation", [True, False])
@pytest.mark.parametrize("multigraph", [True, False])
def test_graphs_come_out_as_they_were_tested(data, out, exported, multigraph, rotation):
    graphs = list(random_graphs(200, random.Random(3)))
    graphs = [(n, [*edges, *edges[:2], *([(0, 0)] if n else [])]) for n, edges in graphs]
    write(data / "a.parquet", table_of(graphs))
    lrbatch.run(data, out, multigraph=multigraph, rotation=rotation)
    if not multigraph:
        graphs = [(n, {(min(e), max(e)) for e in edges if e[0] != e[1]}) for n, edges in graphs]
    expected = [(n, sorted(map(sorted, edges))) for n, edges in graphs]
    assert list(map(edges_in, exported(out, "a.s6").split())) == expected
    planar = [graph for graph in expected if lrbatch.is_planar(list(map(tuple, graph[1])))]
    assert list(map(edges_in, exported(out, "a.s6", where="is_planar").split())) == planar


@pytest.mark.parametrize("multigraph", [True, False])
def test_planar_code_and_duals_follow_the_stored_rotation(data, out, exported, multigraph):
    graphs = [(0, []), (3, []), *random_graphs(300, random.Random(4))]
    graphs += [(n, [*edges, *edges[:1], (0, 0)]) for n, edges in graphs if n]
    write(data / "a.parquet", table_of(graphs))
    lrbatch.run(data, out, multigraph=multigraph, rows="planar")
    rows = pa.table(lrbatch.read_results(out)).to_pylist()
    assert list(read_rotations(exported(out, "a.pc"))) == [row["rotation"] for row in rows]
    duals = list(read_rotations(exported(out, "duals.pc", dual=True)))
    for row, dual in zip(rows, duals, strict=True):
        numbers = dict(enumerate(row["rotation_edges"])) if multigraph else None
        expected = lrbatch.Embedding(dict(enumerate(row["rotation"])), numbers).dual().rotation
        place = {face: i for i, face in enumerate(sorted(expected))}
        assert dual == [[place[face] for face in expected[own]] for own in place]
    sizes = [len(edges_in(line)[1]) for line in exported(out, "duals.s6", dual=True).split()]
    assert sizes == [row["num_edges"] for row in rows]


def test_the_self_dual_polyhedra(data, out, exported):
    for n in range(4, 10):
        (data / f"{n}.g6").write_bytes(nauty("geng", "-qCd3", n, 2 * n - 2))
    lrbatch.run(
        data, out, connectivity=True, rotation=False, where="is_planar and connectivity = 3"
    )
    graphs, duals = (
        nauty("labelg", "-q", input=exported(out, "a.g6", dual=dual)).split()
        for dual in (False, True)
    )
    orders = [graph[0] - 63 for graph, dual in zip(graphs, duals, strict=True) if graph == dual]
    assert collections.Counter(orders) == {4: 1, 5: 1, 6: 2, 7: 6, 8: 16, 9: 50}
    assert sorted(graphs) == sorted(duals)


@pytest.mark.parametrize(
    ("flags", "status", "cause", "remedy"),
    [
        ("a.g6 --where graph_id<2", 1, "graph 1: it has loops or parallel edges", "sparse6"),
        ("a.g6 --dual --where graph_id=2", 1, "graph 2: its dual has loops or", "sparse6"),
        ("a.g6 --where graph_id=4", 1, "graph 4: it has over 32,768 vertices", "sparse6"),
        ("a.pc", 1, "graph 3: it is not planar", "sparse6"),
        ("a.s6 --dual", 1, "graph 3: it is not planar", "--where is_planar"),
        ("a.txt", 2, "must end in .g6", "sparse6"),
        ("a.smi", 2, "did not come as SMILES", "sparse6"),
        ("a.csv --dual --where is_planar", 2, "a dual cannot be written as csv", "sparse6"),
    ],
)
def test_what_a_format_cannot_hold_is_named_and_nothing_is_lost(
    data, out, cli, tmp_path, flags, status, cause, remedy
):
    graphs = [(4, K4), (2, [(0, 1), (1, 0)]), (2, [(0, 1)]), (5, K5), (40_000, [])]
    write(data / "a.parquet", table_of(graphs))
    lrbatch.run(data, out, multigraph=True)
    name, *flags = flags.split()
    (folder := tmp_path / "files").mkdir()
    (folder / name).write_text("earlier")
    said = cli("export", out, "--to", folder / name, *flags, status=status)
    assert cause in said
    assert remedy in said
    assert [file.read_text() for file in folder.iterdir()] == ["earlier"]
    advice = remedy.split() if " " in remedy else ["--format", remedy]
    cli("export", out, "--to", folder / name, *flags, *advice)
    assert (folder / name).read_text().startswith(":")


def test_neither_results_nor_inputs_are_replaced(data, out, cli):
    (data / "a.g6").write_text("C~\n")
    for source in (data, data / "a.g6", data / "*.g6"):
        lrbatch.run(source, out, force=True)
        before = snapshot(out), snapshot(data)
        assert "is an input" in cli("export", out, "--to", data / "a.g6", status=2)
        assert "belongs to" in cli("export", out, "--to", out / "graphs" / "a.g6", status=2)
        assert (snapshot(out), snapshot(data)) == before


def test_invalid_graphs_are_left_out_with_a_word(data, out, cli, tmp_path):
    (data / "a.g6").write_text("C~\nC\nD~{\n")
    lrbatch.run(data, out)
    said = cli("export", out, "--to", tmp_path / "a.g6", status=3)
    assert "left out 1 invalid graph; the first is a.g6: graph 1: bad graph6" in said
    assert (tmp_path / "a.g6").read_text() == "C~\nD~{\n"
    with pytest.warns(UserWarning, match="left out 1 invalid"):
        assert lrbatch.export(out, tmp_path / "a.g6") == 2
    assert lrbatch.export(out, tmp_path / "a.csv") == 3


def test_a_changed_input_is_refused_and_a_moved_one_is_found(data, out, exported, tmp_path):
    (data / "a.g6").write_text("C~\nD~{\n")
    lrbatch.run(data, out)
    (data / "new.g6").write_text("E~~w\n")
    assert exported(out, "a.g6") == b"C~\nD~{\n"
    moved = data.rename(tmp_path / "moved")
    assert exported(out, "a.g6", where="is_planar") == b"C~\n"
    with pytest.raises(lrbatch.LrbatchError, match=r"graph 0: .* say where it is with --input"):
        exported(out, "a.g6")
    assert exported(out, "a.g6", input=moved) == b"C~\nD~{\n"
    moved.rename(data)
    os.utime(data / "a.g6", (1, 1))
    with pytest.warns(UserWarning, match="new modification time"):
        exported(out, "a.g6")
    with pytest.warns(UserWarning, match="new modification time"):
        exported(out, "a.g6", input=data)
    shutil.copy(data / "a.g6", tmp_path / "renamed.g6")
    with pytest.raises(lrbatch.LrbatchError, match="no longer has a file of that name"):
        exported(out, "a.g6", input=tmp_path / "renamed.g6")
    for text, cause in [("C~\nD~w\n", "graph 1: .* changed"), ("C~\nD~{\n@\n", "file has changed")]:
        (data / "a.g6").write_text(text)
        with pytest.raises(lrbatch.LrbatchError, match=cause):
            exported(out, "a.g6")


def test_retained_rows_need_no_input_only_if_they_hold_their_graphs(data, out, exported):
    for name, line in {"a.g6": "D~{", "b.g6": "E~~w", "c.g6": "C~"}.items():
        (data / name).write_text(f"{line}\n")
    lrbatch.run(data, out, retain=True)
    (data / "a.g6").unlink()
    (data / "c.g6").unlink()
    lrbatch.run(data, out)
    assert exported(out, "a.g6", where="num_vertices <> 5") == b"E~~w\nC~\n"
    with pytest.raises(lrbatch.LrbatchError, match=r"a\.g6: graph 0: .* has gone from INPUT"):
        exported(out, "a.g6")


def test_graphs_that_share_an_id_a_size_and_a_verdict_are_not_confused(data, out, exported):
    star, path = [[0, 1], [0, 2], [0, 3]], [[0, 1], [1, 2], [2, 3]]
    table = {"id": ["a", None, "a", None], "edges": [star, star, path, path], "tag": [0, 0, 1, 1]}
    write(data / "a.parquet", table)
    lrbatch.run(data, out, rotation=False, keep="tag", where="tag = 1")
    assert list(map(edges_in, exported(out, "a.s6").split())) == [(4, path)] * 2


def test_one_edge_a_row_with_named_vertices(data, out, exported):
    rows = [(name, f"v{u}", f"v{v}") for name, edges in [("b", K33), ("a", K5)] for u, v in edges]
    random.Random(1).shuffle(rows)
    pd.DataFrame(rows, columns=["graph_id", "src", "dst"]).to_csv(data / "a.csv", index=False)
    lrbatch.run(data, out, where="num_edges = 9")
    assert nx.is_isomorphic(nx.from_graph6_bytes(exported(out, "a.g6").strip()), nx.Graph(K33))


@pytest.mark.parametrize("change", ["edit", "add", "remove", "expire"])
def test_a_graph_is_refused_if_any_file_with_its_edges_has_changed(data, out, exported, change):
    def save(name, edges):
        (data / name).write_text("graph_id,src,dst\n" + "".join(f"0,{u},{v}\n" for u, v in edges))

    save("a.csv", [*K5, (4, 5)])
    save("b.csv", [(5, 6)])
    lrbatch.run(data, out, retain=change == "expire")
    if change in ("edit", "add"):  # The graph keeps its id, its size and its verdict.
        save("b.csv" if change == "edit" else "c.csv", [(5, 6), (5, 6)])
    else:
        (data / "b.csv").unlink()
    with pytest.raises(lrbatch.LrbatchError, match=r"a\.csv: graph 0: .* some of its edges"):
        exported(out, "a.g6")


def test_each_part_is_closed_before_the_next_is_read(data, out, exported, monkeypatch):
    for key in "abc":
        write(data / f"key={key}" / "a.parquet", {"edges": [K5]})
    lrbatch.run(data, out)
    graphs_of, started = Fetcher._graphs_of, []

    def watched(fetcher, part):
        assert all(inspect.getgeneratorstate(g) == inspect.GEN_CLOSED for g in started)
        started.append(graphs_of(fetcher, part))
        return started[-1]

    monkeypatch.setattr(Fetcher, "_graphs_of", watched)
    assert exported(out, "a.g6") == b"D~{\n" * 3
    assert len(started) == 3


def test_what_leaves_nothing_to_write_replaces_nothing(data, out, cli, tmp_path):
    (data / "a.g6").write_text("C~\n")
    (file := tmp_path / "a.g6").write_text("earlier")
    lrbatch.run(data, out)
    assert "a folder" in cli("export", out, "--to", f"{tmp_path}/new/", "--format", "g6", status=2)
    said = cli("export", out, "--to", file, "--where", "girth = 3", status=2)
    assert "run the job again with --invariants" in said
    assert "with --skewness K" in cli("stats", out, "--by", "skewness", status=2)
    lrbatch.run(data, out, rows="none", force=True)
    assert "--rows none" in cli("export", out, "--to", file, status=2)
    assert file.read_text() == "earlier"


NAMED = b"CCO ethanol\nC1=CC=CC=C1 benzene, plain\nF/C=C\\F\n"


@pytest.mark.parametrize("keep", [(), ("smiles",), ("smiles", "name")], ids=str)
def test_smiles_come_out_as_they_were_read(data, out, exported, keep):
    (data / "a.smi").write_bytes(NAMED)
    lrbatch.run(data, out, keep=keep, keep_graph=True)
    assert exported(out, "a.smi") == NAMED
    assert exported(out, "a.smi", where="num_edges = 6") == NAMED.splitlines(keepends=True)[1]
    shutil.rmtree(data)
    if "name" in keep:
        with pytest.warns(UserWarning, match="any CXSMILES parts are left out"):
            assert exported(out, "a.smi") == NAMED
    elif keep:
        with pytest.warns(UserWarning, match="any names and CXSMILES parts are left out"):
            assert exported(out, "a.smi").split() == [b"CCO", b"C1=CC=CC=C1", b"F/C=C\\F"]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "Name,SMILES,id\n007,CCO,1\nx y,CC,2\n", b"CCO 007\nCC x y\n"),
        ("a.csv", "id,smiles\nZ1,CCO\nZ2,CC\n", b"CCO Z1\nCC Z2\n"),
        ("a.csv", "smiles,mass\nCCO,46\nCC,30\n", b"CCO\nCC\n"),
        ("a.smi", "smiles zinc_id\nCCO 12\nCC 13\n", b"CCO 12\nCC 13\n"),
        ("a.smi", "C[C@H](O)CC |&1:1| rac\nCC |r|\nC a|b|\n", None),
        ("a.smi", "smiles,name\nC[C@H](O)CC |&1:1,r|,rac\n", b"C[C@H](O)CC |&1:1,r| rac\n"),
        ("a.smi", "7\tC[C@H](O)CC |&1:1|\n8\tCCO\n", b"C[C@H](O)CC |&1:1| 7\nCCO 8\n"),
        ("a.smi", "1\tCCO\n2\tCCC\n", b"CCO 1\nCCC 2\n"),
    ],
)
def test_the_names_of_smiles_in_other_layouts(data, out, exported, name, text, expected):
    (data / name).write_text(text)
    lrbatch.run(data, out)
    assert exported(out, "b.smi") == (expected or text.encode())


@pytest.mark.parametrize(
    ("text", "expected"), [("smiles\nCCO\n", b"CCO\n"), ("id,smiles\n5,CCO\n", b"CCO 5\n")]
)
def test_positions_do_not_become_names_along_a_chain_of_runs(data, exported, text, expected):
    (source := data / "a.csv").write_text(text)
    for step in "abc":
        lrbatch.run(source, source := data / step, keep="smiles")
        assert exported(source, "b.smi") == expected


@pytest.mark.parametrize("keep", [(), ("smiles", "name")], ids=str)
def test_names_of_any_type(data, out, exported, keep):
    smiles = pa.array(["CC", "CCO"], pa.string_view())
    for names, expected in [(smiles.cast(pa.binary_view()), b"CCO CCO\n"), ([[1], [2]], b"CCO\n")]:
        write(data / "a.parquet", {"smiles": smiles, "name": names})
        lrbatch.run(data, out, keep=keep, force=True)
        assert exported(out, "a.smi", where="graph_id = 1") == expected


def test_the_advice_for_a_pipe_works(out, exported):
    for format, text, name, advice in [
        ("smi", "CCO\n", "a.smi", "--keep smiles"),
        ("graph6", "D~{\n", "a.g6", "--keep-graph"),
    ]:
        run = ["run", "-", out, "--force", "--input-format", format]
        command(*run, "--no-keep-graph", input=text)
        with pytest.raises(lrbatch.UsageError, match=f"from a pipe .* again with {advice}$"):
            exported(out, name)
        command(*run, *advice.split(), input=text)
        assert command("export", out, "--to", "-", "--format", format).stdout == text


def test_a_kept_graph_serves_without_the_names_of_its_isolated_vertices(data, out, exported):
    graph = nx.disjoint_union(nx.empty_graph(2), nx.Graph(K33))
    nx.write_graphml(graph, data / "a.graphml")
    lrbatch.run(data, out, keep_graph=True)
    assert exported(out, "a.g6") == nx.to_graph6_bytes(graph, header=False)
    shutil.rmtree(data)
    assert nx.is_isomorphic(nx.from_graph6_bytes(exported(out, "a.g6").strip()), graph)


def test_what_is_no_line_of_smiles(data, out, exported):
    write(data / "a.parquet", {"smiles": ["CC"], "name": ["two\nlines"]})
    lrbatch.run(data, out)
    with pytest.raises(lrbatch.LrbatchError, match=r"graph 0: .* line break"):
        exported(out, "a.smi")
    (data / "a.sdf").write_text(Chem.MolToMolBlock(Chem.MolFromSmiles("CC")))
    lrbatch.run(data / "a.sdf", out, force=True)
    with pytest.raises(lrbatch.UsageError, match="did not come as SMILES"):
        exported(out, "a.smi")


def test_smiles_kept_as_bytes_are_text(data, out, exported):
    (data / "a.smi").write_bytes(NAMED)
    lrbatch.run(data, out, keep="smiles", where="smiles like '%C=C%'")
    assert stored(out, "smiles") == [(b"C1=CC=CC=C1",), (b"F/C=C\\F",)]
    for where in [r"smiles = 'F/C=C\F'", "length(smiles) = 7", "decode(smiles) like 'F%'"]:
        assert exported(out, "a.csv", where=where).endswith(b',"F/C=C\\F"\n')
    lrbatch.run(data, out, keep="smiles", force=True)
    assert lrbatch.stats(out, "smiles", where="smiles[1] = 'F'")["smiles"].tolist() == ["F/C=C\\F"]


def test_csv_has_the_flat_results(data, out, exported):
    kept = {
        "digest": [b"\xff=", None],
        "mass": [-1.5, float("nan")],
        "tags": [["a"], []],
        "kind": pa.array(["-a", "b"]).dictionary_encode(),
        "day": pa.array([0, 1], pa.date32()),
    }
    write(data / "part=01" / "a.parquet", {"edges": [K4, K5], **kept})
    lrbatch.run(data, out, keep=list(kept), face_sizes=True, witness=True)
    first, second = csv.DictReader(io.StringIO(exported(out, "a.csv").decode()))
    assert first | {"elapsed_ns": ""} == {
        "graph_id": "0",
        "source_file": "part=01/a.parquet",
        "num_vertices": "4",
        "num_edges": "6",
        "is_planar": "true",
        "witness_type": "",
        "face_sizes": "3 3 3 3",
        "elapsed_ns": "",
        "error": "",
        "digest": "\\xff=",
        "mass": "-1.5",
        "kind": "'-a",
        "day": "1970-01-01",
        "part": "01",
    }
    assert (second["is_planar"], second["witness_type"]) == ("false", "K5")


def test_text_stays_text_in_a_spreadsheet(hostile, exported):
    head, *rows = csv.reader(io.StringIO(exported(hostile, "a.csv").decode(), newline=""))
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in [head, *rows] for cell in row)
    notes = [row[head.index("'=note")] for row in rows]
    assert [note.removeprefix("'") for note in notes] == [t.removeprefix("'") for t in HOSTILE] * 4


def test_compressed_empty_and_remote_files(census, exported):
    plain = exported(census, "a.g6", where="num_vertices < 7")
    for suffix, inflate in {
        "gz": gzip.decompress,
        "bz2": bz2.decompress,
        "xz": lzma.decompress,
        "zst": lambda data: pa.input_stream(pa.py_buffer(data), "zstd").read(),
    }.items():
        assert inflate(exported(census, f"new/a.g6.{suffix}", where="num_vertices < 7")) == plain
    assert gzip.decompress(exported(census, "a.pc.gz", where="false")) == b">>planar_code<<"
    lrbatch.export(census, "memory://exported/a.g6", where="num_vertices < 7")
    assert fsspec.filesystem("memory").cat("/exported/*") == {"/exported/a.g6": plain}


def test_standard_output_has_only_the_graphs(data, out):
    (data / "a.pc").write_bytes(nauty("planarg", "-qp", input=b"C~\n"))
    assert "computed anew" in command("run", data, out, "--faces", "--quiet").stderr
    done = command("export", out, "--to", "-", "--dual")
    assert (done.returncode, done.stdout) == (0, "C~\n")
    assert "computed anew" in done.stderr
    assert "wrote 1 dual to standard output" in done.stderr


def test_a_query_says_if_some_graphs_have_no_row(out, tmp_path):
    (tmp_path / "in.g6").write_text("C~\nD~{\n")
    lrbatch.run(tmp_path / "in.g6", out, rows="nonplanar")
    done = command("export", out, "--where", "is_planar", "--to", "-")
    assert done.stdout == ""
    assert "a row for only 1 of its 2 graphs" in done.stderr
