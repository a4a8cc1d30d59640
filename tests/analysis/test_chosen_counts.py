"""Capped results in tables, and `stats --where` and `--columns`."""

import io
import os
import shutil

import pandas as pd
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import K4, K5, write
from tests.support.programs import command, nauty


@pytest.fixture(scope="module")
def order_7(tmp_path_factory):
    """The connected graphs, and an invalid one."""
    folder = tmp_path_factory.mktemp("order-7")
    (folder / "n=7").mkdir()
    (folder / "n=7" / "a.g6").write_bytes(nauty("geng", "-qc", 7) + b"C\n")
    options = {"crossing_number": 2, "connectivity": True, "invariants": True}
    lrbatch.run(folder, folder.with_name("order-7-out"), **options)
    return folder.with_name("order-7-out")


def words(text):
    return [line.split() for line in text.splitlines()]


@pytest.mark.parametrize(
    ("format", "bound"),
    [("table", "≥3 20"), ("markdown", "| ≥3 | 20 |"), ("latex", r"$\ge$3 & 20")],
)
def test_people_read_a_bound(order_7, cli, format, bound):
    text = cli("stats", order_7, "--by=crossing_number", "--columns=graphs", "--format", format)
    assert bound in " ".join(text.split())


def test_programs_get_the_values_and_a_note(order_7, capsys):
    for format, read in [("csv", pd.read_csv), ("json", pd.read_json)]:
        assert main(["stats", str(order_7), "--by=connectivity", "--format", format]) == 0
        printed = capsys.readouterr()
        assert read(io.StringIO(printed.out))["connectivity"].dropna().tolist() == [1, 2, 3]
        assert printed.err == "lrbatch: connectivity is capped: 3 stands for 3 or more\n"
    assert lrbatch.stats(order_7, "crossing_number")["graphs"].tolist() == [646, 149, 38, 20, 1]


def test_a_terminal_without_the_sign_gets_ascii(order_7):
    done = command(
        "stats", order_7, "--by=connectivity", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert ">=3" in done.stdout


@pytest.mark.parametrize("more", ["", ",source_file"], ids=["summary", "rows"])
def test_undecided_graphs_stand_apart_from_invalid_ones(data, out, cli, more):
    (data / "a.g6").write_bytes(b"C~\nC\nE~~w\nIheA@GUAo\n")
    lrbatch.run(data, out, crossing_number=2, budget=1)
    table = words(cli("stats", out, f"--by=crossing_number{more}", "--columns=graphs"))
    assert [(row[0], row[-1]) for row in table[2:]] == [
        (key, "1") for key in ("0", "≥3", "undecided", "(none)")
    ]
    pivot = words(cli("stats", out, "--by=num_vertices,crossing_number", "--pivot"))
    assert pivot[1] == ["Vertices", "0", "≥3", "undecided"]
    assert words(cli("stats", out, "--by=crossing_number", "--timing"))[4][0] == "undecided"


def test_a_pivot_by_crossing_number_counts_all_graphs(order_7):
    table = lrbatch.stats(order_7, "crossing_number,num_vertices", pivot=True)
    assert table["num_vertices=7"].tolist() == [646, 149, 38, 20]
    assert lrbatch.stats(order_7, pivot=True)["num_vertices=7"].sum() == 646
    assert lrbatch.stats(order_7, pivot=True, where="not is_planar")["num_vertices=7"].sum() == 207


@pytest.mark.parametrize(
    "where",
    ["girth = 3 and CONNECTIVITY >= 2", "n = 7 and not is_planar", "is_planar is null", "false"],
)
def test_where_gives_the_same_from_the_summary_alone(order_7, tmp_path, where):
    without_rows = shutil.copytree(
        order_7, tmp_path / "out", ignore=shutil.ignore_patterns("graphs")
    )
    from_rows = lrbatch.stats(order_7, "num_edges", where=f"({where}) and graph_id >= 0")
    pd.testing.assert_frame_equal(lrbatch.stats(without_rows, "num_edges", where=where), from_rows)
    lrbatch.export(order_7, tmp_path / "a.csv", where=where)
    assert from_rows["graphs"].sum() == len(pd.read_csv(tmp_path / "a.csv"))


def test_where_counts_as_countg_does_and_times_the_same_graphs(order_7):
    expected = len(nauty("pickg", "-qd2:", "-g4:", input=nauty("geng", "-qc", 7)).split())
    where = "min_degree >= 2 and girth >= 4"
    assert lrbatch.stats(order_7, [], where=where)["graphs"].tolist() == [expected]
    assert lrbatch.stats(order_7, timing=True, where=where)["graphs"].tolist() == [expected]


def test_where_never_counts_only_the_graphs_with_a_row(data, out):
    write(data / "a.parquet", {"edges": [K4, K5, K4[1:]]})
    lrbatch.run(data, out, outerplanar=True, rows="nonplanar")
    assert lrbatch.stats(out, [], where="is_planar and not is_outerplanar")["graphs"].tolist() == [
        1
    ]
    with pytest.raises(lrbatch.UsageError, match="this --where needs a row for every graph"):
        lrbatch.stats(out, [], where="graph_id < 2")


def test_columns_are_chosen_in_order(order_7):
    table = lrbatch.stats(order_7, [], columns="polyhedral, Planar")
    assert table.to_dict("records") == [{"polyhedral": 34, "planar": 646}]
    assert (
        list(lrbatch.stats(order_7, columns=["graphs"], confidence=0.9))[-1] == "planar_share_high"
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "polyhedra"}, "did you mean 'polyhedral'"),
        ({"columns": []}, "cannot be empty"),
        ({"columns": "planar", "pivot": True}, "choose it with value"),
        ({"where": "grith = 3"}, "the columns are .*girth"),
        ({"where": "girth"}, "not true or false"),
        ({"where": " "}, "give an expression"),
        ({"where": "(select 1) = 1"}, "subquery"),
    ],
)
def test_wrong_choices(order_7, options, cause):
    with pytest.raises(lrbatch.UsageError, match=cause):
        lrbatch.stats(order_7, **options)


def test_a_run_says_how_many_matched(data, out):
    write(data / "a.parquet", {"edges": [K4, K5, K4[1:]]})
    assert lrbatch.run(data, out).matched is None
    for _ in ("first", "reused"):
        summary = lrbatch.run(data, out / ".." / "some", where="num_edges > 5")
        assert "2 of 3 graphs matched --where" in summary.lines()
    summary = lrbatch.run(data, out, where="num_edges > 5", rows="planar", force=True)
    assert "1 of 2 graphs that --rows leaves matched --where" in summary.lines()
