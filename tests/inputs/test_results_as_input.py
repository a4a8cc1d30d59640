"""A finished OUTPUT, given as INPUT."""

import re
import shlex

import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import K4, K5, stored, write

FACTS = "graph_id", "num_vertices", "num_edges", "is_planar", "rotation"
NAMED = [[f"v{u}", f"v{v}"] for u, v in K4]


def shifted(edges):
    return [[u + 1, v + 1] for u, v in edges]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ({"graph6": ["C~", "D~{", "C"]}, {"keep_graph": True}),
        ({"edges": [K4, K5, None], "n": [6, 5, 1]}, {"keep_graph": True}),
        (
            {"edges": [shifted(K4), shifted(K5)], "n": [6, 5]},
            {"keep_graph": True, "labels": "one-based"},
        ),
        ({"edges": [NAMED, []], "id": ["a", "b"]}, {"keep_graph": True}),
        ({"smiles": ["CCO", "C1CC1"]}, {"keep": "smiles"}),
        ({"smiles": ["CCO", "C1CC1"]}, {"keep": "smiles", "keep_graph": True}),
        ({"mol": ["CCO", "C1CC1"]}, {"keep": "mol", "edges_column": "mol", "layout": "smiles"}),
        ({"edges": [K4, K5, [], None], "n": [6, 5, 2, 1]}, {"rows": "planar"}),
        ({"edges": [shifted(K4), None], "n": [6, 1]}, {"labels": "one-based"}),
        ({"edges": [NAMED, []]}, {}),
        ({"edges": [K4, K5], "n": [4, 5]}, {"where": "num_edges < 10"}),
    ],
    ids=str,
)
def test_rows_that_hold_their_graphs_are_read(data, out, tmp_path, table, options):
    write(data / "day=01" / "a.parquet", table)
    lrbatch.run(data, out, **options)
    lrbatch.run(out, again := tmp_path / "again", keep="is_planar")
    names = [*FACTS[:-1], "day", *({"vertex_labels"} & set(lrbatch.read_results(out)))]
    assert stored(again, *names) == stored(out, *names)
    assert stored(again, "input_is_planar") == stored(out, "is_planar")
    assert main(["verify", str(again)]) == 0
    assert lrbatch.run(out, again, keep="is_planar").tasks_run == 0
    for folder in (out, again):
        lrbatch.export(folder, folder / "graphs.s6", where="error is null")
    assert (out / "graphs.s6").read_bytes() == (again / "graphs.s6").read_bytes()


def test_otherwise_the_message_leads_to_export(data, out, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(data / "a.parquet", {"edges": [K4, K5]})
    lrbatch.run(data, out)
    with pytest.raises(lrbatch.LrbatchError, match="lrbatch export"):
        lrbatch.run(out / "graphs", "again")
    with pytest.raises(lrbatch.UsageError) as refusal:
        lrbatch.run(out, "again")
    assert not (tmp_path / "again").exists()
    [advice] = re.findall("`lrbatch (.*)`", str(refusal.value))
    assert main(shlex.split(advice)) == 0
    assert lrbatch.run(shlex.split(advice)[-1], "again").nonplanar == 1


def test_inspect_offers_no_options_that_a_run_refuses(data, out, capsys):
    write(data / "a.parquet", {"edges": [K4]})
    lrbatch.run(data, out, quiet=True)
    assert main(["inspect", str(out)]) == 0
    assert "--" not in capsys.readouterr().out


def test_losing_the_repeated_edges_of_the_first_run_gets_a_warning(data, out, tmp_path, capsys):
    write(data / "a.parquet", {"edges": [K4 + K4]})
    lrbatch.run(data, out, multigraph=True, quiet=True)
    for flags, edges in [([], 6), (["--multigraph"], 12)]:
        assert main(["run", str(out), str(again := tmp_path / str(edges)), *flags]) == 0
        assert ("had --multigraph" in capsys.readouterr().err) == (not flags)
        assert stored(again, "num_edges") == [(edges,)]


def test_an_unfinished_output_is_no_input(data, out, tmp_path):
    write(data / "a.parquet", {"edges": [K4]})
    lrbatch.run(data, out, keep_graph=True)
    (out / "_SUCCESS").unlink()
    with pytest.raises(lrbatch.LrbatchError, match="unfinished"):
        lrbatch.run(out, tmp_path / "again")


@pytest.mark.parametrize("name", ["convert", "run"])
def test_a_folder_that_is_named_like_a_file_gets_a_warning(data, tmp_path, capsys, name):
    write(data / "a.parquet", {"edges": [K4]})
    for folder, is_misleading in [("x.g6", True), ("x.parquet", False), ("x.v2", False)]:
        assert main([name, str(data), str(tmp_path / folder), "--quiet"]) == 0
        assert ("lrbatch export" in capsys.readouterr().err) == is_misleading
