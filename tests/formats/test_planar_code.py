import contextlib
import random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lrbatch import LrbatchError
from lrbatch.formats.plantri import planar_code
from lrbatch.formats.reading.source import Reading
from lrbatch.options.settings import Settings
from tests.support.graphs import failure_of, run_on, unordered
from tests.support.planar_code import write_planar_code
from tests.support.programs import nauty


def read(content, block=1 << 18):
    blocks = iter([content[i : i + block] for i in range(0, len(content), block)])
    _, batches = planar_code.READER.stream(blocks, Reading(), Settings())
    rows = [row for batch in batches for row in batch.table.to_pylist()]
    return [
        row["src"] is not None
        and (row["num_vertices"], sorted(zip(row["src"], row["dst"], strict=True)))
        for row in rows
    ]


@pytest.mark.parametrize("source", [("geng", "-q", 6), ("genspecialg", "-q", "-c300", "-p70000")])
def test_reads_what_planarg_writes(source, data, out):
    text = nauty("planarg", "-q", input=nauty(*source))
    expected = [unordered(row) for row in run_on(data / "a.g6", text, out)]
    rows = run_on(data / "a", nauty("planarg", "-pq", input=text), out)
    for row in rows:
        assert row.pop("vertex_labels") == list(range(1, row["num_vertices"] + 1))
    assert list(map(unordered, rows)) == expected


@st.composite
def multigraphs(draw):
    n = draw(st.sampled_from([1, 5, 62, 255, 256, 257, 513]))
    return n, sorted(draw(st.lists(st.tuples(*[st.integers(1, n)] * 2).map(sorted).map(tuple))))


@given(
    st.lists(multigraphs(), max_size=4),
    st.sampled_from([("big", b""), ("big", b" be"), ("little", b" le"), ("little", b"")]),
    st.integers(1, 2000),
)
def test_round_trips_in_either_byte_order_however_it_arrives(graphs, style, block):
    order, mark = style
    # Without a mark, a bare count reads as well in the other order, so each graph gets an edge.
    graphs = [(n, sorted([(1, 1), *edges])) for n, edges in graphs]
    content = b">>planar_code%s<<" % mark + write_planar_code(graphs, order)
    assert read(content * 2, block) == graphs * 2


@given(st.integers(0, 2**32))
def test_mutated_bytes_give_graphs_or_an_error(seed):
    rng = random.Random(seed)
    content = bytearray(write_planar_code([(3, [(1, 2), (2, 2)]), (300, [(7, 299)])] * 2, "big"))
    for _ in range(rng.randint(1, 3)):
        at = rng.choice([rng.randrange(20), rng.randrange(len(content))])
        content[at : at + rng.randrange(2)] = [rng.choice([0, 1, 2, 255])] * rng.randrange(4)
    graphs = []
    with contextlib.suppress(LrbatchError):
        graphs = read(bytes(content))
    assert all(1 <= u <= v <= n for n, edges in filter(None, graphs) for u, v in edges)


def test_a_cut_graph_is_invalid_and_a_one_sided_edge_fails_the_file(data, out, tmp_path):
    content = write_planar_code([(2, [(1, 2)])] * 2, "big")
    assert run_on(data / "a.pc", content[:-1], out, "is_planar", "error") == [
        (True, None),
        (None, "bad planar_code: graph 2: the input ends within it"),
    ]
    (data / "a.pc").write_bytes(content + bytes([3, 2, 0, 3, 0, 1, 0]))
    assert "a.pc: graph 3: damaged" in str(failure_of(data, tmp_path / "other"))


@pytest.mark.parametrize("n", [256, 512, 768, 65_536])
def test_a_count_that_is_smaller_in_the_wrong_byte_order(n):
    edges = [(v, v + 1) for v in range(2, n)]  # Vertex 1 is isolated, so the start reads both ways.
    sparse6 = nx.to_sparse6_bytes(nx.compose(nx.empty_graph(range(1, n + 1)), nx.Graph(edges)))
    content = nauty("planarg", "-pq", input=sparse6.removeprefix(b">>sparse6<<") * 2)
    assert read(content) == read(content, 1000) == [(n, edges)] * 2
    assert read(content[: len(content) // 3]) == [False]
    if n < 65_536:
        assert read(write_planar_code([(n, []), (n, edges)], "little")) == [(n, []), (n, edges)]
