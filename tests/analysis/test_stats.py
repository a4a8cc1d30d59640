import csv
import decimal
import io
import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from markdown_it import MarkdownIt

import lrbatch
from lrbatch.errors import printable
from tests.support.graphs import HOSTILE, K4, K5, ROOT, write
from tests.support.programs import need

COUNTS = ["graphs", "planar", "nonplanar", "invalid"]


def test_counts_by_order_are_the_default(census):
    table = lrbatch.stats(census)
    assert list(table) == ["num_vertices", *COUNTS, "outerplanar", "planar_share"]
    assert table["planar"].tolist() == [1, 2, 4, 11, 33, 142, 822, 6966]
    assert table["outerplanar"].tolist() == [1, 2, 4, 10, 25, 80, 277, 1150]
    assert table["planar_share"][4] == 33 / 34
    assert lrbatch.stats(census, by="")[COUNTS].to_numpy().tolist() == [[13598, 7981, 5617, 0]]


def test_the_rows_give_what_the_summary_gives(census, monkeypatch):
    monkeypatch.setattr("lrbatch.analysis.groups._FOLD_ROWS", 5)
    streamed = lrbatch.stats(census, "n, NUM_EDGES,source_file").drop(columns="source_file")
    pd.testing.assert_frame_equal(streamed, lrbatch.stats(census, ["n", "num_edges"]))


def test_the_summary_answers_without_any_row(out):
    lrbatch.run(ROOT / "configs" / "demo-graphs", out, rows="none")
    shutil.rmtree(out / "graphs")
    assert lrbatch.stats(out, "n")["graphs"].sum() == 13598
    assert lrbatch.stats(out, timing=True)["graphs"].tolist() == [13598]
    with pytest.raises(lrbatch.UsageError, match="this run had --rows none"):
        lrbatch.stats(out, "source_file")


def test_invalid_graphs_have_no_share_and_keys_keep_clear_of_counts(data, out):
    columns = {"edges": [K4, K5, None, None], "graphs": ["a", "a", "a", None]}
    write(data / "planar=01" / "0.parquet", columns)
    lrbatch.run(data, out, keep="graphs")
    table = lrbatch.stats(out, "planar,graphs")
    assert list(table)[:3] == ["input_planar", "input_graphs", "graphs"]
    assert table.iloc[0].tolist() == ["01", "a", 3, 1, 1, 1, 0.5]
    assert table.iloc[1].isna().tolist() == [False, True, False, False, False, False, True]
    assert lrbatch.stats(out, "input_planar").iloc[0].tolist() == ["01", 4, 1, 1, 2, 0.5]


def test_wilson_intervals_solve_the_score_test(census):
    table = lrbatch.stats(census, "num_vertices,num_edges", confidence=0.95).astype(float)
    share, low, high = (table[f"planar_share{end}"] for end in ("", "_low", "_high"))
    for end in (low, high):
        assert np.allclose((share - end) ** 2, 1.959964**2 * end * (1 - end) / table["graphs"])
    assert ((low >= 0) & (low <= share) & (share <= high) & (high <= 1) & (low < high)).all()


def test_a_pivot_tells_no_planar_graph_from_no_graph(census):
    table = lrbatch.stats(census, pivot=True).set_index("num_edges")
    assert table.loc[10, ["num_vertices=5", "num_vertices=6"]].tolist() == [0, 13]
    assert table.loc[11, "num_vertices=5"] is pd.NA
    turned = lrbatch.stats(census, "num_vertices,num_edges", pivot=True, value="graphs")
    assert turned.iloc[4, 1:].sum() == 34


@pytest.mark.parametrize("by", [None, "n"])
def test_timing_is_within_its_stated_error(census, by):
    rows = lrbatch.read_results(census)
    groups = [rows] if by is None else [group for _, group in rows.groupby(by)]
    table = lrbatch.stats(census, by, timing=True)
    for group, row in zip(groups, table.to_dict("records"), strict=True):
        times = group["elapsed_ns"].to_numpy(int)
        exact = np.quantile(times, [0.5, 0.9, 0.99], method="inverted_cdf")
        assert [row["median_ns"], row["p90_ns"], row["p99_ns"]] == pytest.approx(exact, rel=0.032)
        assert (row["mean_ns"], row["max_ns"]) == (pytest.approx(times.mean()), times.max())
    assert row["ns_per_edge"] == pytest.approx(times.sum() / group["num_edges"].sum())
    assert ("read_ns" in table) == (by is None)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--by num_edge", "did you mean 'num_edges'"),
        ("--by rotation", "it holds lists"),
        ("--confidence 95", "a level such as 0.95"),
        ("--confidence nan", "a level such as 0.95"),
        ("--pivot --by n", "by two columns"),
        ("--pivot --value apex", "choose from graphs, planar"),
        ("--value graphs", "give pivot too"),
        ("--timing --pivot", "a table of its own"),
    ],
)
def test_wrong_usage_is_named(census, cli, flags, cause):
    assert cause in cli("stats", census, *flags.split(), status=2)


@pytest.mark.parametrize("command", ["stats", "report", "verify", "draw 0 --to x.svg"])
def test_an_unfinished_output_is_refused(census, out, cli, command):
    shutil.copytree(census, out)
    (out / "_SUCCESS").unlink()
    name, *rest = command.split()
    assert "unfinished" in cli(name, out, *rest, status=1)


@pytest.mark.parametrize("edges", [[], [None]], ids=["empty", "all invalid"])
@pytest.mark.parametrize("flags", ["", "--pivot", "--timing", "--timing --by source_file"])
def test_runs_without_a_valid_graph(data, out, cli, edges, flags):
    write(data / "a.parquet", {"edges": edges})
    lrbatch.run(data, out)
    assert "---" in cli("stats", out, *flags.split())
    rows = json.loads(cli("stats", out, *flags.split(), "--format=json"))
    assert not any(row.get("planar_share") or row.get("mean_ns") for row in rows)


def test_text_stays_text_in_json_and_on_a_terminal(hostile, cli):
    rows = json.loads(cli("stats", hostile, "--by", "tag,=note", "--format=json"))
    assert {row["=note"] for row in rows} == set(HOSTILE)
    assert {row["tag"] for row in rows} == set(HOSTILE[:4])
    shown = cli("stats", hostile, "--by==note")
    assert all(printable(text) in shown for text in HOSTILE)
    assert "\x1b" not in shown


@pytest.mark.parametrize("flags", [["--by==note"], ["--by=tag,=note", "--pivot"]])
def test_no_csv_cell_is_a_formula(hostile, cli, flags):
    cells = {
        c
        for row in csv.reader(io.StringIO(cli("stats", hostile, *flags, "--format=csv")))
        for c in row
    }
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]
    assert {"'=1+1", "<script>", "50% & $x_1$", "[bold]"} <= cells


def test_markdown_renders_the_text_as_it_was(hostile, cli):
    text = cli("stats", hostile, "--by==note", "--format=markdown")
    tokens = MarkdownIt().enable("table").parse(text)
    cells = [token.children for token in tokens if token.type == "inline"]
    assert {part.type for cell in cells for part in cell} == {"text"}
    assert {cell[0].content for cell in cells[6::6]} == {printable(t).strip() for t in HOSTILE}


def test_latex_compiles(census, hostile, cli, tmp_path):
    tables = [
        cli("stats", *arguments, "--format=latex")
        for arguments in [
            (hostile, "--by==note,source_file", "--confidence=0.9"),
            (hostile, "--by=tag,=note", "--pivot"),
            (census, "--pivot"),
            (census, "--timing"),
        ]
    ]
    assert r"50\% \& \$x\_1\$" in tables[0]
    page = r"\documentclass{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    (tmp_path / "t.tex").write_text(page % "\n".join(tables))
    command = [need("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_keys_of_other_types(data, out, cli):
    columns = {
        "real": [0.0, -0.0, np.nan, -np.nan] * 50,
        "price": [decimal.Decimal("-1.50")] * 200,
        "when": pa.array([2**58] * 200, pa.timestamp("us")),
    }
    write(data / "a.parquet", {"edges": [K4] * 200, **columns})
    lrbatch.run(data, out, keep=list(columns))
    assert lrbatch.stats(out, "real", timing=True)["graphs"].tolist() == [100, 100]
    assert '\n-1.5,"11103-' in cli("stats", out, "--by=price,when", "--format=csv")
