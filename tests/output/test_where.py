import datetime
import subprocess
import sys

import dask.dataframe as dd
import pandas as pd
import pyarrow as pa
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.output.where import check_form, check_where, rows_where
from tests.support.graphs import K4, K5, ROOT, TRIANGLE, rewrite, stored, write

DEMO = ROOT / "configs" / "demo-graphs"
POLYHEDRAL = "is_planar and connectivity = 3"


def test_only_rows_are_selected_and_counts_cover_all(out):
    summary = lrbatch.run(DEMO, out, connectivity=True, where=POLYHEDRAL, quiet=True)
    assert (summary.graphs, summary.planar, summary.rows) == (13_598, 7981, 1 + 2 + 7 + 34 + 257)
    assert summary.properties["polyhedral"] == summary.rows
    assert set(stored(out, "is_planar", "connectivity")) == {(True, 3)}
    assert main(["verify", str(out)]) == 0
    with pytest.raises(lrbatch.UsageError, match="holds results with --where "):
        lrbatch.run(DEMO, out, connectivity=True, where="is_planar")


@pytest.mark.parametrize(
    ("options", "ids"),
    [
        ({"where": "num_edges > 3", "rows": "planar"}, [0]),
        ({"where": "error is not null"}, [3]),
        ({"where": "not is_planar"}, [1]),
        ({"where": "day = 1 and \"my name\" like 'select%'", "keep": "my name"}, [2]),
        ({"where": "len(rotation[1]) = 2 -- a comment"}, [2]),
        ({"where": "day = 2"}, []),
    ],
)
def test_any_column_may_be_asked_about(data, out, options, ids):
    names = ["a", None, "select 1", "b"]
    write(data / "day=1" / "a.parquet", {"edges": [K4, K5, TRIANGLE, None], "my name": names})
    lrbatch.run(data, out, **options, quiet=True)
    assert [row["graph_id"] for row in stored(out)] == ids
    assert main(["verify", str(out)]) == 0


def test_verify_finds_a_row_that_is_not_selected(data, out, capsys):
    write(data / "a.parquet", {"edges": [K4, K5]})
    lrbatch.run(data, out, where="elapsed_ns > 0", quiet=True)
    rewrite(next(out.rglob("part-*")), lambda rows: rows[1].update(elapsed_ns=0))
    assert main(["verify", str(out)]) == 1
    assert "not one that --rows and --where select" in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    "text",
    [
        *("connectivity = 3", "is_planar and", "num_edges", "count(*) > 1", "random() < 0.5"),
        *("is_planar, is_planar", "true; copy (select 1) to 'made'", "true) union (select true"),
        *("exists (select * from read_text('secret'))", "exists (from 'secret')"),
        *(
            "row_number() over () < 3",
            "getenv('HOME') is null",
            "st_area(1) > 0",
            "current_date is null",
            "*",
        ),
    ],
)
def test_a_wrong_one_stops_the_run_before_any_work(data, out, text, capsys, monkeypatch):
    monkeypatch.chdir(data.parent)
    (data.parent / "secret").write_text("a,b\n1,2\n")
    write(data / "a.parquet", {"edges": [K4]})
    assert main(["run", str(data), str(out), "--where", text]) == 2
    assert "the columns are graph_id, source_file, num_vertices" in capsys.readouterr().err
    assert not list(out.rglob("*.parquet"))
    assert not (data.parent / "made").exists()


def test_in_memory_the_index_is_kept():
    frame = pd.DataFrame({"edges": [K5, K4, TRIANGLE]}, index=["a", "b", "c"])
    options = {"connectivity": True, "where": POLYHEDRAL}
    assert lrbatch.classify(frame, **options).index.tolist() == ["b"]
    assert lrbatch.classify([K5, K4], **options).index.tolist() == [1]
    lazy = dd.from_pandas(pd.DataFrame({"graph6": ["D~{", "C~", "Bw"]}), npartitions=2)
    assert lrbatch.classify(lazy, **options).compute().index.tolist() == [1]


def test_a_process_may_fork_after_one_of_its_threads_has_asked():
    script = """
import os, lrbatch, pyarrow as pa
from concurrent.futures import ThreadPoolExecutor
def rows():
    return len(lrbatch.classify(pa.table({"graph6": ["D~{", "C~", "Bw"]}), where="is_planar"))
with ThreadPoolExecutor(1) as pool:
    print(pool.submit(rows).result(), flush=True)
    if not os.fork():
        os._exit(rows())
    print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], timeout=120).split() == [b"2"] * 2
    )


COLUMNS = pa.record_batch(
    {
        "n": [1, 2],
        "sizes": [[1, 5], [3]],
        "born": [datetime.datetime(2000, 1, 1), datetime.datetime(2010, 1, 1)],
        "died": [datetime.datetime(2020, 1, 1)] * 2,
        "about": [{"current_date": 1, "user": "a"}, {"current_date": 2, "user": "b"}],
        "text": ['{"a": 1}', '{"a": 2}'],
    }
)
NO_KEYS = pa.schema([])
KEYWORDS = [
    *("current_timestamp", "current_date", "current_time", "localtime", "localtimestamp"),
    *("user", "current_user", "session_user", "current_role", "current_catalog", "current_schema"),
]


@pytest.mark.parametrize(
    "value",
    [
        *("now()", "today()", '"NOW"()', "main.now()", "current_localtimestamp()", "random()"),
        *("age(born)", "born.age()", "main.age(born)", "system.main.age(born)"),
        *("ago(interval 1 day)", "pg_postmaster_start_time()", "pg_get_viewdef(1)"),
        *("format_type(1, 1)", "get_block_size('memory')", "generate_subscripts(sizes, 1)"),
        *("current_setting('threads')", "getvariable('a')", "version()", "current_user()"),
        *("n in (from range(5))", "(values (1))", "exists (from range(1))", "(select 1)"),
        *("n = any(from range(5))", "n = any([random()])", "n = any(select unnest(sizes) limit 1)"),
        *("#1", "columns('n')", "coalesce(*columns('n'))", "$1", "?", "$name"),
        *("sum(n)", "geomean(n)", "lag(n) over ()", "unnest(sizes)"),
        *("[x + random() for x in sizes]", "case when n = 1 then #2 end", "{'a': [now()]}"),
    ],
)
def test_what_looks_beyond_a_row_is_refused_by_its_form(value):
    text = f"({value}) is null"
    with pytest.raises(lrbatch.UsageError, match="one row alone"):
        check_form(text)
    with pytest.raises(lrbatch.UsageError, match=r"one row alone.*the columns are n, sizes"):
        check_where(text, COLUMNS.schema, NO_KEYS)


@pytest.mark.parametrize(
    "value",
    [
        *KEYWORDS,
        *('"current_timestamp"', "CURRENT_DATE", '"<place>"', "current_user -> '$'"),
        *("[localtime for x in sizes]", "([localtime for localtime in sizes], localtime)"),
    ],
)
def test_a_name_that_is_no_column_is_refused_once_the_columns_are_known(value):
    text = f"({value}) is null"
    check_form(text)
    with pytest.raises(lrbatch.UsageError, match="one row alone"):
        check_where(text, COLUMNS.schema, NO_KEYS)


@pytest.mark.parametrize("name", [*KEYWORDS, "age", "now", "random", "version", "select"])
def test_a_column_or_key_may_have_such_a_name(name):
    text = f'"{name}" = n' if name == "select" else f"{name} = n"
    rows = COLUMNS.append_column(name.upper(), pa.array([1, 1]))
    check_where(text, rows.schema, NO_KEYS)
    assert rows_where(text, rows, {}).tolist() == [True, False]
    check_where(text, COLUMNS.schema, pa.schema({name: pa.int64()}))
    assert rows_where(text, COLUMNS, {name: pa.scalar(2)}).tolist() == [False, True]


@pytest.mark.parametrize(
    "text",
    [
        *("age(died, born) > interval 15 year", "died.age(born) > interval 15 year"),
        *("year(born) = 2000", "born + interval 1 day < '2005-01-01'", "n * 2 = 2"),
        *("n = any([1, 7])", "n = any(sizes)", "n <> all([2, 3])", "n in sizes", "n in (1, 7)"),
        *("about.current_date = 1", "(about.user).upper() = 'A'", "(text -> 'a')::int = 1"),
        *("list_sum(sizes) = 6", "nullif(n, 2) is not null", "main.abs(n) = 1", "N = 1;"),
        *("5 in [user for user in sizes]", "len(sizes.filter(lambda x: x > 2 * n + 1)) = 1"),
        *("list_reduce(sizes, lambda x, y: x + y) = 6", "text <> 'now() #1' and n = 1 -- select"),
    ],
)
def test_what_depends_on_one_row_is_accepted(text):
    check_form(text)
    check_where(text, COLUMNS.schema, NO_KEYS)
    assert rows_where(text, COLUMNS, {}).tolist() == [True, False]


@pytest.mark.parametrize(
    "text", ["n and", "n, n", "n from range(3)", "n where false", "n; select 1", "n = '\udcff'"]
)
def test_the_form_must_be_one_expression(text):
    with pytest.raises(lrbatch.UsageError, match=r"^--where: "):
        check_form(text)
