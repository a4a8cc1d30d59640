import json

import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.formats.test_collections import EDGE, dimacs, graphml
from tests.support.graphs import K4, K5, snapshot, stored, write

FILES = {
    "a.g6": "C~\nD~{\n:An\n@\n",
    "a.csv": "graph_id,u,v\n007,b,a\nNA,1,2\n007,a,a\n",
    "b.csv": "graph_id,u,v\n1,1000000000000,-3\n2,,\n",
    "a.jsonl": json.dumps({"edge_index": [[0, 1], [1, 0]], "num_nodes": 3}),
    "a.smi": "C1CC1\n[Na+].[Cl-]\n",
    "a.col": dimacs(5, K4),
    "a.graphml": graphml(f'<node id="alone"/>{EDGE}'),
}


def convert(*arguments):
    return main(["convert", *map(str, arguments)])


@pytest.mark.parametrize("name", FILES)
def test_the_dataset_gives_the_same_results(name, data, tmp_path):
    (data / "p=01").mkdir()
    (data / "p=01" / name).write_text(FILES[name])
    assert convert(data, tmp_path / "set") == 0
    results = []
    for source in (data, tmp_path / "set"):
        out = tmp_path / f"from-{source.name}"
        lrbatch.run(source, out, multigraph=True)
        results.append([row | {"source_file": None} for row in stored(out)])
    assert results[0] == results[1]
    assert (tmp_path / "set" / "p=01").is_dir()


def test_ids_labels_kept_columns_and_invalid_rows(data, out):
    columns = {"id": ["x", "y"], "src": [["b"], ["a"]], "dst": [["a"], []], "error": [1, 2]}
    write(data / "a.parquet", columns)
    assert convert(data, out, "--keep", "error") == 3
    assert pq.read_table(out).to_pydict() == {
        "graph_id": ["x", "y"],
        "source_file": ["a.parquet"] * 2,
        "num_vertices": [2, None],
        "edges": [[{"src": "b", "dst": "a"}], None],
        "error": [None, "lists of unequal length: 1 sources and 0 targets"],
        "input_error": [1, 2],
    }


def test_output_is_whole_or_absent_and_replaces_nothing(data, out, tmp_path):
    write(data / "a.parquet", {"edges": [K5]})
    before = snapshot(tmp_path)
    assert convert(data, out, "--expect-graphs", 2) == 1
    assert convert(data, data / "set") == 2
    assert (snapshot(tmp_path), list(tmp_path.iterdir())) == (before, [data])
    assert convert(data, out) == 0
    assert convert(data, out) == 2
    (data / "b.parquet").write_text("junk")
    assert convert(data, tmp_path / "other") == 1
    assert sorted(tmp_path.iterdir()) == [data, out]
