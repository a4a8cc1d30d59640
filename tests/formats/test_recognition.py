"""A file is read by what it shows, or the run stops and says what would settle it."""

import gzip
import json
import unicodedata

import pytest

import lrbatch
from tests.support.graphs import DATA, K4, K5, K33, classified, failure_of, stored, write
from tests.support.programs import command
from tests.support.readings import has_verdict, offers, reading, save

SAMPLES = DATA / "inputs"
CASES = [json.loads(line) for line in (SAMPLES / "expected.jsonl").read_text().splitlines()]
IS_K5, IS_K33 = [(5, 10, False)], [(6, 9, False)]


def rows(form, edges=K5, label=str):
    return "".join(form.format(label(u), label(v), i=i) + "\n" for i, (u, v) in enumerate(edges))


def letter(v):
    return "abcdef"[v]


def from_1(v):
    return v + 1


def is_right(found, case):
    if case["graphs"] == "stop":
        return isinstance(found, lrbatch.UsageError)
    return found == list(map(tuple, case["graphs"]))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_samples(case, out):
    source = SAMPLES / case["file"]
    found = reading(source, out, case.get("options", ""))
    if "stops_without" in case:
        assert found.exit_status == 2
        assert case["stops_without"] in offers(found)
        assert len(offers(found)) == 2
        found = reading(source, out, case["stops_without"])
    assert is_right(found, case)


SAVED = {
    "UTF-16": lambda text: text.encode("utf-16"),
    "a mark and CR LF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "empty lines around": lambda text: f"\n\n{text}\n\n",
    "trailing spaces": lambda text: text.replace("\n", " \n").removesuffix("\n"),
}


@pytest.mark.parametrize("form", SAVED)
def test_samples_as_people_save_them(form, data, out):
    for case in (case for case in CASES if not case["file"].endswith((".npy", ".pc"))):
        source = save(data / case["file"], SAVED[form]((SAMPLES / case["file"]).read_text()))
        found = reading(source, out, case.get("options", case.get("stops_without", "")))
        assert is_right(found, case), (case["file"], found)


@pytest.mark.parametrize("name", ["counted_many.txt", "k5.dot", "stack.npy", "CID-SMILES"])
def test_samples_can_be_piped_and_verified(name, out):
    [case] = (case for case in CASES if case["file"] == name)
    content = (SAMPLES / name).read_bytes()
    assert command("run", "-", out, "--verify", input=content, text=False).returncode == 0
    assert is_right(stored(out, "num_vertices", "num_edges", "is_planar"), case)


BIP = rows("{} {}", [(u, v) for u in (1, 2, 3) for v in (1, 2, 3)])
MATRIX_MARKET = (SAMPLES / "real.mtx").read_text()
BANNER = "%%MatrixMarket matrix coordinate pattern general\n"
MATRIX = "".join(",".join("10"[u == v] for v in range(5)) + "\n" for u in range(5))


def named_rows(names):
    return "".join(f"{name},{row}\n" for name, row in zip(names, MATRIX.split(), strict=True))


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("out.k33", "% bip unweighted\n" + BIP, IS_K33),
        ("a.edges", "%bip\n% 9 4 3\n" + BIP, [(7, 9, False)]),
        ("a.tsv", "% bip positive\n" + BIP.replace("\n", " 2 1300000000\n"), IS_K33),
        ("out.k5", "% sym posweighted\n% 10 5 5\n" + rows("{} {} 3"), IS_K5),
        ("a.txt", "% bipartite, as it happens\n" + rows("{} {}", K33), IS_K33),
        ("a.csv", MATRIX_MARKET, IS_K5),
        ("a.edges", MATRIX_MARKET, IS_K5),
        ("a.gr", MATRIX_MARKET, IS_K5),
        ("a.mtx", BANNER + "% 5 5 10\n" + rows("{} {}", label=from_1), IS_K5),
        ("out.k33", "% bip multi-weighted, tidied\n" + BIP.replace("\n", "\t2\n"), IS_K33),
        ("a.adj", MATRIX, IS_K5),
        ("a.adj", "4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", [(4, 6, True)]),
        ("a.adjlist", rows("{} {} 0.5"), IS_K5),
        ("a.adjlist", "0 -> 1 2 3 4\n1 -> 2 3 4\n2 -> 3 4\n3 -> 4\n", IS_K5),
        ("a.csv", '"",V1,V2,V3,V4,V5\n' + named_rows("12345"), IS_K5),
        ("a.csv", "node,a,b,c,d,e\n" + named_rows("abcde"), IS_K5),
        ("a.txt", "#a.py\n# GMT Mon Jan 1\n#\n" + rows("{} {}"), IS_K5),
        ("a.txt", "# from graph [1]\n% hyper links\n% \\begin{tabular}\n" + rows("{} {}"), IS_K5),
        ("a.txt", "# graph 1\n# graph 1 has 10 edges\n" + rows("{} {}"), IS_K5),
        ("a.txt", "0 1\n1 2\n2 0\n#\n", [(3, 3, True)]),
        ("a.tsv", rows("Lee, {}\tKim, {}", K33), IS_K33),
        ("a.txt", rows("user-{} item-{}", K33), IS_K33),
        ("a.txt", "p edge 5\n" + rows("e {} {}"), IS_K5),
        ("a.edges", "c x\np tw 6 10\n" + rows("{} {}", label=from_1), [(6, 10, False)]),
        ("a.net", rows("{} {}"), IS_K5),
        ("a.graph", rows("{} {}"), IS_K5),
        ("a.graph", "4 4\n2 4\n1 3\n2 4\n1 3\n", [(4, 4, True)]),
        ("a.txt", "0 1\n1 0\n", [(2, 1, True)]),
        ("a.txt", "1 0\n2 0\n3 0\n", [(4, 3, True)]),
        ("a.txt", rows("{} {}", label=letter), IS_K5),
        ("a.txt", "My friends from school\n" + rows("{} {}", label=letter), IS_K5),
        ("a.txt", "# K5\n" + rows("{} {} {i}", label=letter), IS_K5),
        ("a.tsv", rows("Lee, {}\tLee, {}", label=letter), IS_K5),
        ("a.tsv", rows("{},0\t{},0") + "0,0\t7,1\n", [(6, 11, False)]),
        ("a.tsv", rows("New {}\tNew {}\t0.5", label=letter), IS_K5),
        ("a.txt", rows("{} {} {{'w': {i}, 'note': 'a b'}}"), IS_K5),
        ("a.txt", rows("{} {} red"), IS_K5),
        ("a.edgelist", rows("{} -> {}"), IS_K5),
        ("a.txt", "# rim\n" + rows("{} {}", K5[:5]) + "# rest\n" + rows("{} {}", K5[5:]), IS_K5),
        ("a.csv", "u,v\n" + rows("{},{}", K5[1:]) + "# 0,1\n", [(5, 9, True)]),
        ("a.csv", "u,v\n" + rows("#{},#{}", label=letter), IS_K5),
        ("a.csv", "u,v\n" + rows("% of {},% of {}", label=letter), IS_K5),
        ("a.csv", "GraphID,u,v,Num Nodes\n" + rows("7,{},{},6"), [(6, 10, False)]),
        ("a.csv", "graph_id,u,v,n\n" + rows("7,{},{},{i}", label=from_1), IS_K5),
        ("a.txt", "a: b c d e\nb: c d e\nc: d e\nd: e\ne:\n", IS_K5),
        ("a.tsv", "702\tCCO\n241\tc1ccccc1\n", [(6, 6, True), (3, 2, True)]),
        ("a.smi", "CID SMILES\nCHEMBL1 CCO\n", [(3, 2, True)]),
        ("a.txt", "CC\nCCO\nCCCN\n", [(2, 1, True), (3, 2, True), (4, 3, True)]),
        ("a.txt", rows("{}\t{}", label=lambda v: "C" * (v + 3)), IS_K5),
        ("a.json", json.dumps({"edges": K5, "n": "6"}, indent=1), [(6, 10, False)]),
        ("a.jsonl", json.dumps({"edges": K5, "num_nodes": "6"}), [(6, 10, False)]),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 12 else "",
)
def test_what_a_file_shows_is_honoured(name, text, expected, data, out):
    assert reading(save(data / name, text), out) == expected


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.gr", "p hs 3 2\n1 2\n2 3\n", "a hypergraph"),
        ("a.txt", "p htd 3 1\n1 1 2 3\n", "a hypergraph"),
        ("a.gr", "p xyz 5 1\n1 2 3\n", "could be a hypergraph"),
        ("a.hgr", "2 4\n1 2 3\n2 3 4\n", "a hypergraph"),
        ("a.hgr", "2 3\n1 2\n2 3\n", "a hypergraph"),
        ("a.clu", "*Vertices 2\n1\n2\n", "Pajek's data on vertices"),
        ("a.txt", "graph TD\n" + rows("{} --> {}"), "Mermaid"),
        ("a.txt", "p cnf 2 1\n1 -2 0\n", "a logical formula"),
        ("a.txt", "# a\nb 1\nc 1\n# b\nc 1\n", "LGL"),
        ("a.txt", "# 1\n1 2\n# 2\n2 3\n", "if it is one edge list, remove the comments"),
        ("a.csv", "# 0\n1\n2\n# 1\n2\n", "LGL"),
        ("a.txt", "1 a\n2 b\n3 c\n#\n1 2\n2 3\n", "Trivial Graph Format"),
        ("a.txt", "# graph 1\n0 1\n# graph 2\n1 2\n", "several edge lists"),
        ("a.txt", "DL n=3 format=edgelist1\ndata:\n1 2\n2 3\n", "UCINET"),
        ("a.txt", "<?xml version='1.0'?><gxl/>", "XML of another kind"),
        ("a.csv", b"PK\x03\x04" + bytes(26) + b"xl/workbook.xml", "a spreadsheet"),
        ("a.csv", 'source,target\n0,"1,2,3"\n1,"2,3"\n2,3\n', "as an adjacency list"),
        ("a.tsv", "0\t1,2,3\n1\t2,3\n2\t3\n", "adjacency list"),
        ("a.tsv", "a\tx y z\nb\tx y z\nc\tx y z\n", "could be a list of neighbours"),
        ("a.txt", rows("({}, {})"), "cut within labels or brackets"),
        ("a.csv", rows("{},{}", label=letter) + "a,e # again\n", "end with a comment"),
        ("a.csv", rows("{},{}", label=letter).replace("a", "# a"), "a comment or a row"),
        ("a.csv", rows("{},{}").replace("0,", "# items,"), "a comment or a row"),
        ("a.csv", "graph_id,label\n1,0\n2,1\n", "no edge column among graph_id, label"),
        ("a.txt", "% bip\n% 12 3 4\n" + BIP, "9 of the 12 edges"),
        ("a.txt", "0 1 {}\n {}\n]{{}\n0 3 {}\n", "a.txt"),
        ("a.txt", "Some words about nothing.\nAnd more.\n", "cannot tell its format"),
        ("a.bin", bytes(range(256)), "cannot tell its format"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_signs_of_another_format_stop_the_run(name, text, cause, data, out):
    for source in (save(data / name, text), data):
        message = str(reading(source, out))
        assert cause in message
        assert name in message
        assert "--input-format" not in message


COUNTED = "5 10\n" + rows("{} {}", label=from_1)


@pytest.mark.parametrize(
    ("name", "text", "readings"),
    [
        ("a.txt", COUNTED, [[(6, 11, False)], IS_K5]),
        ("a.csv", "6,10\n" + rows("{},{}"), [[(7, 11, False)], [(6, 10, False)]]),
        ("a.txt", COUNTED + "3 1\n1 2\n", [[(6, 11, False)], [*IS_K5, (3, 1, True)]]),
        ("a.txt", "3 3\n2 3\n1 3\n1 2\n", [[(3, 3, True)]] * 3),
        (
            "a.txt",
            rows("{} {} 1", K4),
            [[(4, 6, True)], [(3, 2, True), (3, 2, True), (2, 1, True)]],
        ),
        ("a.csv", "x,y\n" + rows("{},{}", label=letter), [IS_K5, [(7, 11, False)]]),
        ("a.csv", "x,y\n" + rows("{},{}"), [IS_K5]),
        ("a.txt", "0 1 2 3 4\n1 2 3 4\n2 3 4\n3 4\n4\n", [IS_K5]),
        ("a.txt", "a b c d e\nb c d e\nc d e\nd e\n", [IS_K5]),
        ("a.adjlist", "a 2\nb\nc\nd 1\ne\n", [[(7, 2, True)], [(5, 3, True)]]),
        ("a.txt", "CCO\n", [[(3, 2, True)]]),
        ("a.csv", "CCO,0.5\nCCN,0.7\n", [[(3, 2, True)] * 2, [(4, 2, True)]]),
        ("a.csv", "CID,Canonical,MW\n1,CCO,46.1\n2,CCN,45.1\n", [[(3, 2, True)] * 2]),
        ("a.txt", "5 10\n" + rows("{} {}", label=letter), [IS_K5, [(7, 11, False)]]),
        ("a.txt", rows("{} -> 3 4 5", K33[::3]), [IS_K33, [(4, 3, True)]]),
        ("a.adj", "3\n0 1\n1 2\n2 7\n", [[(5, 3, True)]]),
        ("a.csv", "1,CCO\n2,CCN\n", [[(3, 2, True)] * 2, [(4, 2, True)]]),
        ("a.csv", "1,D~{\n2,D??\n", [[*IS_K5, (5, 0, True)], [(4, 2, True)]]),
    ],
    ids=lambda value: "",
)
def test_each_offer_gives_the_reading_that_it_describes(name, text, readings, data, out):
    stop = reading(save(data / name, text), out)
    assert stop.exit_status == 2
    assert [reading(data / name, out, flags) for flags in offers(stop)] == readings


@pytest.mark.parametrize(
    "form",
    [
        *("{} {};", "{} -- {};", "{{{}, {}}}", "edge({},{}).", "{} <-> {},", "{},{} 0.5"),
        *("{}\t{} 0.{i}", "v{} v{}\t0.5", "v{} v{} 0,5", "{}-{} 1", "{}->{} 0.5"),
    ],
)
def test_punctuation_never_becomes_part_of_a_label(form, data, out):
    for edges, right in ((K5, IS_K5), (K33, IS_K33)):
        found = reading(save(data / "a.txt", rows(form, edges)), out)
        assert found == right or found.exit_status == 2


def test_a_header_vouches_for_odd_labels(data, out):
    text = rows("{}\t{};")
    assert "put the header source and target" in str(reading(save(data / "a.tsv", text), out))
    assert reading(save(data / "a.tsv", "source\ttarget\n" + text), out) == [(8, 10, True)]


@pytest.mark.parametrize(
    ("text", "when", "right"),
    [
        (rows("{i} {} {}"), "numbers the edges", IS_K5),
        (rows("1 {} {}") + rows("2 {} {}", K33), "names the graph", IS_K5 + IS_K33),
        (rows("{} knows {}", K33, letter), "the kind of edge", IS_K33),
        ("0 3 4 5\n1 3 4 5\n2 3 4 5\n3 0 1 2\n4 0 1 2\n5 0 1 2\n", "its neighbours", IS_K33),
    ],
    ids=range(4),
)
def test_an_extension_does_not_make_labels_into_weights(text, when, right, data, out):
    stop = reading(save(data / "a.edges", text), out)
    [flags] = offers(next(offer for offer in str(stop).split(", or ") if when in offer))
    assert reading(data / "a.edges", out, flags) == right


@pytest.mark.parametrize("first", ["0;1", "5;20", "10;5"])
def test_a_first_line_that_may_be_no_edge_is_pointed_out(first, data, out, capsys):
    source = save(data / "a.txt", f"{first}\n" + rows("{};{}", label=from_1))
    lrbatch.run(source, out)
    assert f"`{first}`, is an edge" in capsys.readouterr().err
    assert reading(source, out, "--header") == IS_K5


def test_many_counted_graphs_of_which_the_last_is_cut_are_not_one_edge_list(data, out):
    stop = reading(save(data / "a.txt", (COUNTED * 3)[:-8]), out)
    *whole, last = reading(data / "a.txt", out, offers(stop)[1])
    assert (whole, "ends after 8 of its 10" in last) == (IS_K5 * 2, True)


def test_a_middle_column_may_be_the_kind_of_edge(data, out):
    stop = reading(save(data / "a.sif", rows("{} pp {}", label=letter)), out)
    assert reading(data / "a.sif", out, offers(stop)[-1]) == IS_K5


def test_the_header_can_be_declared(data, out, capsys):
    source = SAMPLES / "pandas_header.csv"
    assert lrbatch.run(source, out).nonplanar == 1
    assert "`0,1`, is an edge (if pandas wrote it, give --header)" in capsys.readouterr().err
    assert reading(save(data / "a.csv", "u,v\nv,w\n"), out, "--no-header") == [(3, 2, True)]
    stop = reading(save(data / "a.csv", "0,1,2\n" + rows("{},{},7")), out, "--header")
    assert reading(data / "a.csv", out, offers(stop)[0]) == IS_K5


def test_the_reading_is_decided_once_for_a_folder(data, out):
    save(data / "a.txt", COUNTED)
    save(data / "b.txt", "3 1\n0 1\n")
    assert "--input-format counted" in offers(reading(data, out))
    assert reading(data, out, "--input-format counted") == [*IS_K5, (3, 1, True)]
    save(data / "c.txt", "3 2\n0 1  1 2\n")
    assert reading(data, out) == [*IS_K5, (3, 1, True), (3, 2, True)]
    save(data / "c.txt", rows("{} {}"))
    per_file, whole = (reading(data, out, flags) for flags in offers(reading(data, out)))
    assert (per_file, len(whole)) == ([(6, 11, False), (3, 2, True), *IS_K5], 1)


def test_a_small_matrix_among_larger_ones_is_a_matrix(data, out):
    save(data / "a.txt", "0 0\n0 0\n")
    save(data / "b.txt", "0 1 0\n1 0 1\n0 1 0\n")
    assert reading(data, out) == [(2, 0, True), (3, 2, True)]


def test_an_output_keeps_the_reading_that_it_records(data, out, capsys):
    source = save(data / "a.txt", COUNTED)
    lrbatch.run(source, out, input_format="counted")
    assert lrbatch.run(source, out).tasks_reused == 1
    assert "read as in the earlier run" in capsys.readouterr().err
    assert stored(out, "num_edges") == [(10,)]


def test_stray_files_of_the_second_rank_are_skipped(data, out):
    write(data / "a.parquet", {"edges": [K5]})
    strays = ["k5.gml", "stack.npy", "k5.dot", "array.json", "CID-SMILES", "real.mtx", "sets.hgr"]
    for name in strays:
        save(data / name, (SAMPLES / name).read_bytes())
    save(data / "words.txt", rows("{} {}", label=letter))
    assert reading(data, out) == IS_K5
    assert len(json.loads((out / "run.json").read_text())["skipped"]) == len(strays) + 1
    (data / "a.parquet").unlink()
    assert "choose with --input-format" in str(reading(data, out))
    assert reading(data, out, "--input-format gml") == IS_K5


def test_a_damaged_or_different_file_among_its_kind_is_never_skipped(data, out):
    save(data / "a.gml", (SAMPLES / "k5.gml").read_text())
    save(data / "b.gml", "aph [")
    assert reading(data, out)[1].startswith("bad GML")
    save(data / "a.csv", "graph_id,u,v\n1,0,1\n")
    save(data / "b.csv", MATRIX_MARKET)
    assert "b.csv: it is no table" in str(reading(data, out))
    assert not has_verdict(reading(data / "b.csv", out, "--input-format csv"))


def test_a_download_from_suitesparse(data, out):
    save(data / "k5.mtx", MATRIX_MARKET)
    save(data / "k5_coord.mtx", "%%MatrixMarket matrix array real general\n5 2\n" + "1\n" * 10)
    assert reading(data, out) == IS_K5


def test_one_line_of_node_link_json_stays_a_table_where_that_is_recorded(data, out):
    source = save(data / "a.json", json.dumps({"nodes": list(range(5)), "edges": K5}))
    lrbatch.run(source, out, input_format="jsonl")
    assert lrbatch.run(source, out).tasks_reused == 1
    assert command("verify", out).returncode == 0


def test_a_download_from_konect(data, out):
    save(data / "out.k33", "% bip unweighted\n" + BIP)
    for name in ("README.k33", "meta.k33", "ent.k33.person.id"):
        save(data / name, "1 2\n")
    lrbatch.run(data, out, witness=True)
    [(labels,)] = stored(out, "vertex_labels")
    assert labels == [f"{side} {v}" for side in ("left", "right") for v in (1, 2, 3)]


def test_dimacs_from_0_keeps_its_labels_unless_others_start_at_1(data, out):
    save(data / "a.col", "p edge 4 6\n" + rows("e {} {}", K4))
    save(data / "b.col", "p edge 3 1\ne 1 2\n")
    lrbatch.run(data, out, keep_graph=True)
    assert stored(out, "edges") == [(K4,), ([[1, 2]],)]
    save(data / "c.col", "p edge 2 1\ne 1 2\n")
    assert reading(data, out) == [(4, 6, True), (3, 1, True), (2, 1, True)]
    assert "raised by 1" in str(json.loads((out / "run.json").read_text())["detected"])
    assert command("verify", out).returncode == 0


def test_the_reading_is_told_in_the_users_terms(data, out):
    for case in CASES:
        if has_verdict(reading(SAMPLES / case["file"], out, case.get("options", ""))):
            told = str(json.loads((out / "run.json").read_text())["detected"])
            assert "src" not in told
            assert "num_vertices" not in told


def test_labels_that_look_the_same_stay_apart_with_a_warning(data, out):
    composed, decomposed = (unicodedata.normalize(form, "é") for form in ("NFC", "NFD"))
    text = f"graph_id,u,v\n1,{composed},a\n2,{decomposed},a\n3,{composed},a\n3,a,{decomposed}\n"
    save(data / "a.csv", text)
    for _ in ("first", "reused"):
        done = command("run", data, out, "--quiet")
        assert (done.returncode, done.stderr.count("warning")) == (0, 1)
        assert r"a.csv: graph 3: the labels 'e\u0301' and '\xe9' differ only" in done.stderr
    assert stored(out, "num_vertices") == [(2,), (2,), (3,)]
    save(data / "a.csv", unicodedata.normalize("NFC", text))
    assert command("run", data, out, "--quiet").stderr == ""


def test_a_no_break_space_in_a_label_is_warned_of(data, out, capsys):
    lrbatch.run(save(data / "a.csv", "u,v\na b,c\nc,a\xa0b\n"), out)
    assert "normalise the file to NFKC" in capsys.readouterr().err


def test_a_count_is_judged_alike_in_parquet_and_in_memory(data, out):
    table = {"u": [u + 1 for u, _ in K5], "v": [v + 1 for _, v in K5], "n": list(range(10))}
    assert reading(write(data / "a.parquet", table), out, "--graph-per file") == IS_K5
    assert classified(table, graph_per="file")[0]["num_vertices"] == 5
    assert "bad vertex count" in reading(data, out, "--graph-per file --vertices-column n")[0]
    found = classified({"edges": [K4, K4], "num_nodes": ["6", "six"]})
    assert [row["num_vertices"] for row in found] == [6, None]


def test_an_id_before_a_smiles_is_the_graphs_id(data, out):
    lrbatch.run(save(data / "a.smi", "702\tCCO\n9\tCCN\n"), out, keep="name")
    assert stored(out, "graph_id", "name") == [(9, "9"), (702, "702")]
    save(data / "a.smi", "1\tCCO\n" * 2000 + "x1\tCCN\n")
    assert "--id-column name" in reading(data, out)[-1]
    assert reading(data, out, "--id-column name") == [(3, 2, True)] * 2001


@pytest.mark.parametrize(
    ("marker", "kind"),
    [
        ("_delta_log/0.json", "a Delta"),
        (".hoodie/hoodie.properties", "a Hudi"),
        ("metadata/00001-9c12.metadata.json", "an Iceberg"),
    ],
)
@pytest.mark.parametrize("source", ["", "t", "t/data", "t/data/n=5"])
def test_tables_that_keep_deleted_rows_are_refused(marker, kind, source, data, out):
    write(data / "t/data/n=5/a.parquet", {"edges": [K5]})
    assert reading(data / source, out) == IS_K5
    save(data / "t" / marker, "{}")
    assert f"t: is {kind} table" in str(failure_of(data / source, out.with_name("other")))
