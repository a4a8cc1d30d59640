"""Text tables that hold several graphs without an id on each edge, and warnings of silent loss."""

import json
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import lrbatch
from tests.formats.test_advice import warnings_of
from tests.formats.test_recognition import IS_K5, IS_K33, from_1, letter, rows
from tests.support.graphs import K4, K5, K33, stored, write
from tests.support.programs import command
from tests.support.readings import offers, reading, save, size_and_verdict

IS_K4 = [(4, 6, True)]
BLOCK = "--graph-per block"


def blocks(between, form="{} {}", label=from_1, end=""):
    return between.join(rows(form, edges, label) for edges in (K5, K4, K33)) + end


@pytest.mark.parametrize(
    ("text", "may_be_one"),
    [
        (blocks("-1 -1\n"), False),
        (blocks("-1 -1\n\n", end="-1 -1\n"), False),
        (blocks("0 0\n", end="0 0\n"), False),
        (blocks("0 0\n", label=str), True),
        ("u,v\n" + blocks("-1,-1\n", "{},{}"), False),
        ("# graph 0\n" + blocks("\n# graph 1\n"), True),
        ("1 1\n" + blocks("0 0\n", label=str, end="0 0\n"), True),
        (blocks("0 0\n", end="0 0\n-1 -1\n"), False),
    ],
    ids=range(8),
)
def test_markers_between_edge_lists_stop_the_run(text, may_be_one, data, out):
    stop = reading(save(data / "a.txt", text), out)
    assert offers(stop) == [BLOCK, "--graph-per file"][: 1 + may_be_one]
    assert reading(data / "a.txt", out, BLOCK) == IS_K5 + IS_K4 + IS_K33
    assert len(reading(data / "a.txt", out, "--graph-per file")) == 1
    assert "look like separate graphs" in warnings_of(out)[0]


@pytest.mark.parametrize(
    "text",
    [
        blocks("\n"),
        blocks("\n \n\t\n", end="\n\n").replace("\n", "\r\n"),
        "source,target,weight\n" + blocks(",,\n", "{},{},2", letter),
        rows("a{} a{}") + "\n" + rows("b{} b{}", K4) + "\n" + rows("c{} c{}", K33),
        "# seed=1\n" + blocks("# seed=2\n# Nodes: 6\n"),
    ],
    ids=range(5),
)
def test_blocks_between_blank_lines_are_one_graph_with_a_warning(text, data, out):
    assert len(reading(save(data / "a.txt", text), out, "--header" * ("source" in text))) == 1
    assert offers(warnings_of(out)[0]) == [BLOCK]
    assert reading(data / "a.txt", out, BLOCK) == IS_K5 + IS_K4 + IS_K33


@pytest.mark.parametrize(
    "text",
    [
        rows("{} {}\n"),
        "\n".join(rows("{} {}", [edge for edge in K5 if edge[0] == u]) for u in range(4)),
        rows("{} {}", K5[:5]) + "\n" + rows("{} {}", K5[5:]),
        "0 0\n" + rows("{} {}"),
        rows("{1} {1}\n{0} {1}", K5[:5]) + "0 0\n0 0\n" + rows("{1} {1}\n{0} {1}", K5[5:]),
    ],
    ids=range(5),
)
def test_gaps_and_loops_within_one_graph_raise_no_doubt(text, data, out):
    assert (reading(save(data / "a.txt", text), out), warnings_of(out)) == (IS_K5, [])


@pytest.mark.parametrize("text", [rows("{} {}") + "-1 -1\n", rows("{} {}", label=from_1) + "0 0\n"])
def test_a_marker_at_the_end_alone_gets_a_warning(text, data, out):
    assert reading(save(data / "a.txt", text), out) == [(6, 10, False)]
    assert reading(data / "a.txt", out, *offers(warnings_of(out)[0])) == IS_K5


def test_counted_graphs_may_end_with_a_marker(data, out):
    text = "5 10\n" + rows("{} {}") + "4 6\n" + rows("{} {}", K4) + "-1 -1\n"
    stop = reading(save(data / "a.txt", text), out)
    assert reading(data / "a.txt", out, offers(stop)[1]) == IS_K5 + IS_K4


def test_markers_between_weighted_edges(data, out):
    stop = reading(save(data / "a.txt", blocks("-1 -1 -1\n", "{} {} 7")), out)
    assert [reading(data / "a.txt", out, flags) for flags in offers(stop)] == [
        IS_K5 + IS_K4 + IS_K33
    ]


def test_a_file_that_nothing_parts_is_one_block_with_a_warning(data, out):
    assert reading(save(data / "a.txt", rows("{} {}") + "# 0 1\n0 1\n"), out, BLOCK) == IS_K5
    assert "so it is one block" in warnings_of(out)[0]


@pytest.mark.parametrize("form", ["{} {} 0.0", "{} {} {{'weight': 0}}"])
def test_weights_of_zero_without_a_header(form, data, out):
    assert reading(save(data / "a.edgelist", rows(form)), out) == IS_K5
    assert "the weight is 0 in 10" in warnings_of(out)[0]


def test_two_markers_in_a_row_enclose_a_graph_without_edges(data, out):
    text = "-1 -1\n" + rows("{} {}") + "-1 -1\n-1 -1\n" + rows("{} {}", K4)
    assert reading(save(data / "a.txt", text), out, BLOCK) == [*IS_K5, (0, 0, True), *IS_K4]


@pytest.mark.parametrize("between", ["\n", "-1 -1\n"])
def test_blocks_may_straddle_the_parts_in_which_a_file_is_read(between, data, out, monkeypatch):
    for module in ("reader", "survey"):
        monkeypatch.setattr(f"lrbatch.formats.csv.{module}.CSV_BLOCK_BYTES", 64)
    rng = random.Random(3)
    sizes = [(rng.randint(4, 12), rng.randint(1, 40)) for _ in range(60)]
    graphs = [nx.Graph(nx.gnm_random_graph(n, m, seed=rng).edges) for n, m in sizes]
    save(data / "a.txt", between.join(rows("{} {}", graph.edges) for graph in graphs))
    lrbatch.run(data, out, graph_per="block", verify=True)
    found = stored(out, "graph_id", "num_vertices", "num_edges", "is_planar")
    assert found == [(i, *size_and_verdict(graph)) for i, graph in enumerate(graphs)]
    assert command("verify", out).returncode == 0


def test_a_block_keeps_the_values_of_its_first_row(data, out):
    save(data / "a.csv", 'u,v,id,note\n0,1,x,"a\n\nb"\n1,2,y,c\n\n0,1,z,d\n')
    lrbatch.run(data, out, graph_per="block", keep=["id", "note"])
    assert stored(out, "graph_id", "id", "note") == [(0, "x", "a\n\nb"), (1, "z", "d")]


def test_blocks_are_refused_where_there_are_no_lines(data, out):
    stop = reading(write(data / "a.parquet", {"u": [0], "v": [1]}), out, BLOCK)
    assert "is for text files" in str(stop)
    with pytest.raises(lrbatch.UsageError, match="is for text files"):
        lrbatch.classify(pd.DataFrame({"u": [0], "v": [1]}), graph_per="block")


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.jsonl"])
@pytest.mark.parametrize(("zeros", "warnings"), [(5, 1), (1, 0)])
def test_many_weights_of_zero_get_a_warning(name, zeros, warnings, data, out):
    frame = pd.DataFrame(K5, columns=["u", "v"]).assign(Weight=[0.0] * zeros + [0.5] * (10 - zeros))
    if name == "a.jsonl":
        frame.to_json(data / name, orient="records", lines=True)
    else:
        (frame.to_csv if name == "a.csv" else frame.to_parquet)(data / name, index=False)
    for _ in ("first", "reused"):
        lrbatch.run(data, out)
        assert ["is 0 in 5 of the first 10" in text for text in warnings_of(out)] == [
            True
        ] * warnings


@pytest.mark.parametrize("name", ["a.txt", "a.csv", "a.g6", "a.gml"])
@pytest.mark.parametrize("content", [b"", b"\xef\xbb\xbf \r\n"])
def test_an_empty_file_gets_a_warning(name, content, data, out, capsys):
    assert lrbatch.run(save(data / name, content), out).graphs == 0
    said = capsys.readouterr().err
    assert "1 file without graphs" in said
    assert f"warning: {name}: it is empty" in said
    assert lrbatch.run(data / name, out).exit_status == 0


def test_an_empty_file_among_others_gets_a_warning_also_when_quiet(data, out, capsys):
    save(data / "a.g6", "D~{\n")
    save(data / "b.g6", "")
    lrbatch.run(data, out, quiet=True)
    assert capsys.readouterr().err == "lrbatch: warning: b.g6: it is empty, and is skipped\n"


SAVED_LISTS = {
    "tuples": {"edges": [list(map(tuple, edges)) for edges in (K5, K33)]},
    "words": {"edges": [[(letter(u), letter(v)) for u, v in edges] for edges in (K5, K33)]},
    "arrays": {"edges": [np.array(K5), np.array(K33)], "after": ["x", "y"]},
    "edge_index": {"edge_index": [np.array(edges).T.tolist() for edges in (K5, K33)]},
    "two lists": {
        name: [[edge[side] for edge in edges] for edges in (K5, K33)]
        for side, name in enumerate(("src", "dst"))
    },
}


@pytest.mark.parametrize("form", SAVED_LISTS)
@pytest.mark.parametrize(("gap", "index"), [(",", True), ("\t", False), (";", False)])
def test_edge_lists_that_pandas_saved_as_text(form, gap, index, data, out):
    pd.DataFrame(SAVED_LISTS[form]).to_csv(data / "a.csv", sep=gap, index=index)
    assert reading(data, out) == IS_K5 + IS_K33


def test_a_cell_is_parsed_and_never_evaluated(data, out):
    code = f"[open({str(data / 'made')!r}, 'w')]"
    cells = {"name": ["a", "b", "c"], "bonds": [K4, code, []], "num_nodes": [5, 2, 1]}
    pd.DataFrame(cells).to_csv(data / "a.csv", index=False)
    first, second, third = reading(data, out, "--edges-column bonds")
    assert (first, third) == ((5, 6, True), (1, 0, True))
    assert second.startswith("bad edge list: data row 2")
    assert not (data / "made").exists()


def test_lists_under_another_name_are_offered(data, out):
    pd.DataFrame({"name": ["a", "b"], "bonds": [K5, K33]}).to_csv(data / "a.csv")
    stop = reading(data / "a.csv", out)
    assert [reading(data, out, flags) for flags in offers(stop)] == [IS_K5 + IS_K33]


def test_a_first_cell_that_is_longer_than_the_sample(data, out):
    path = [(v, v + 1) for v in range(30_000)]
    pd.DataFrame({"edges": [path, K5], "graph_id": [0, 1]}).to_csv(data / "a.csv", index=False)
    assert reading(data, out) == [(30_001, 30_000, True), *IS_K5]


def test_lists_of_two_may_be_the_names_of_vertices(data, out):
    save(data / "a.csv", "source,target\n" + rows('"[{}, 0]","[{}, 0]"'))
    lists, names = (reading(data, out, flags) for flags in offers(reading(data, out)))
    assert (len(lists), names) == (10, IS_K5)


def test_a_list_beside_a_smiles_stays_a_description(data, out):
    save(data / "a.csv", f'smiles,edges\nCCO,"{json.dumps(K5)}"\n')
    assert reading(data, out) == [(3, 2, True)]
    assert reading(data, out, "--layout pairs") == IS_K5
