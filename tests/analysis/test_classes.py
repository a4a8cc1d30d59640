"""Counts by optional result come from the summary, and so need no rows."""

import random

import pandas as pd
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import K4, K5, random_graphs, stored, table_of, write

LIMITS = {"skewness": 0, "crossing_number": 3}
COLUMNS = {
    "outerplanar": ["is_outerplanar"],
    "apex": ["is_apex"],
    "connectivity": ["connectivity"],
    "subdivisions": ["has_k4", "has_k23", "has_k33"],
    "skewness": ["skewness"],
    "crossing_number": ["crossing_number"],
}


@pytest.mark.parametrize(
    "names", [["outerplanar"], ["outerplanar", "apex"], ["connectivity"], list(COLUMNS)], ids=str
)
def test_alone_or_crossed_after_rows_none(data, out, names):
    table = table_of([*random_graphs(400, random.Random(2)), (3, None)])
    write(data / "a.parquet", table)
    options = {name: LIMITS.get(name, True) for name in names} | {"budget": 300}
    lrbatch.run(data, out, rows="none", **options, quiet=True)
    rows = lrbatch.classify(table, **options).to_pandas(types_mapper=pd.ArrowDtype)
    columns = [column for name in names for column in COLUMNS[name]]
    for by in [*([column] for column in columns), ["num_vertices", "is_planar", *columns]]:
        counts = lrbatch.stats(out, by)
        groups = rows.groupby(by, dropna=False)["is_planar"]
        assert counts["graphs"].tolist() == groups.size().tolist()
        assert counts["planar"].tolist() == groups.sum().tolist()
    assert main(["verify", str(out)]) == 0


def test_a_run_that_asks_for_nothing_new_keeps_its_released_tables(data, out):
    write(data / "connectivity=high" / "a.parquet", {"edges": [K4], "has_k4": ["mine"]})
    lrbatch.run(data, out, outerplanar=True, apex=True, keep="has_k4", quiet=True)
    assert pq.read_schema(out / "summary.parquet").names == [
        *("connectivity", "num_vertices", "num_edges", "graphs", "planar", "nonplanar", "invalid"),
        *("outerplanar", "apex"),
    ]
    assert stored(out, "connectivity", "has_k4") == [("high", "mine")]
    lrbatch.run(data, out, connectivity=True, subdivisions=True, keep="has_k4", force=True)
    names = "connectivity", "input_connectivity", "has_k4", "input_has_k4"
    assert stored(out, *names) == [(3, "high", True, "mine")]
    assert lrbatch.stats(out, "input_connectivity,connectivity")["graphs"].tolist() == [1]


def test_the_report_shows_what_was_computed(data, out):
    write(data / "a.parquet", {"edges": [K4, K5]})
    lrbatch.run(data, out, connectivity=True, subdivisions=True, skewness=0, where="is_planar")
    assert main(["report", str(out)]) == 0
    page = (out / "report.html").read_text()
    shown = "By connectivity", "By skewness", ">≥1<", "With K2,3", "--skewness 0"
    assert [text for text in (*shown, "the run had --where") if text not in page] == []


def test_a_count_that_the_summary_cannot_share_out_is_null(data, out):
    write(data / "a.parquet", {"edges": [K4, K5, K4[1:]]})
    lrbatch.run(data, out, outerplanar=True, apex=True, witness=True, faces=True, rows="none")
    counts = lrbatch.stats(out, "is_planar")
    assert counts[["k5", "faces"]].values.tolist() == [[1, 0], [0, 7]]
    assert counts["connected"].isna().all()
    assert lrbatch.stats(out, "is_apex")["k5"].isna().all()
