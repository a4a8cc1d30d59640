"""Real processes, real signals and a real limit on writing."""

import random
import resource
import signal
import subprocess
import time

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from tests.support.graphs import random_graphs, table_of, write
from tests.support.programs import LRBATCH, command, exhaustive, wait_until

FILES = 30


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    """A dataset, and the rows of an undisturbed run."""
    folder = tmp_path_factory.mktemp("faults")
    table = pa.concat_tables([table_of(random_graphs(200, random.Random(13)))] * 20)
    for p in range(FILES):
        write(folder / "in" / f"p={p}" / "a.parquet", table)
    lrbatch.run(folder / "in", folder / "out")
    return folder / "in", rows_of(folder / "out")


def rows_of(out):
    table = pq.read_table(out / "graphs").drop_columns("elapsed_ns")
    table = table.set_column(len(table.schema) - 1, "p", table["p"].cast(pa.int32()))
    return table.sort_by([("source_file", "ascending"), ("graph_id", "ascending")])


def parts(out):
    try:
        return list(out.glob("graphs/**/*.*"))
    except FileNotFoundError:  # A run is removing them.
        return []


def check_what_is_left(out, expected):
    if parts(out):
        rows = rows_of(out)  # Only whole files can be read.
        assert len(rows.group_by(["source_file", "graph_id"]).aggregate([])) == len(rows)
    if (out / "_SUCCESS").exists():
        assert rows_of(out) == expected
        assert sum(pq.read_table(out / "summary.parquet")["graphs"].to_pylist()) == len(expected)


def start(source, out, *flags, **options):
    arguments = [*LRBATCH, "run", source, out, "--workers", "2", *flags]
    return subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )


@pytest.mark.parametrize("seed", [*range(6), *exhaustive(*range(6, 24))])
def test_a_signal_at_any_point(seed, job, out):
    (source, expected), rng = job, random.Random(seed)
    number = [signal.SIGKILL, signal.SIGKILL, signal.SIGINT, signal.SIGTERM][seed % 4]
    replacing = seed % 3 == 0
    if replacing:
        lrbatch.run(source, out)
    moment = rng.choice(["locked", "begun", rng.randrange(FILES), rng.randrange(FILES), FILES])
    with start(source, out, *["--force"] * replacing) as process:
        stages = [(out / ".lrbatch" / "lock").exists]
        if moment != "locked" and replacing:
            count = 0 if moment == "begun" else moment
            stages.append(lambda: len(list(out.glob(".lrbatch/staged/*.json"))) >= count)
        elif moment != "locked":
            stages.append((out / "run.json").exists)
            stages.append(lambda: moment == "begun" or len(parts(out)) >= moment)
        for stage in stages:
            wait_until(lambda stage=stage: stage() or process.poll() is not None)
        time.sleep(rng.random() / 100)
        process.send_signal(number)
        messages = process.communicate(timeout=30)[1]
    assert "Traceback" not in messages
    assert process.returncode in (0, -number, 130)
    check_what_is_left(out, expected)
    left = len(parts(out))
    summary = lrbatch.run(source, out)
    assert rows_of(out) == expected
    assert summary.tasks_reused >= left - 1 or replacing
    assert {path.name for path in (out / ".lrbatch").iterdir()} == {"ledger.json"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_run_that_waits_for_input_holds_the_lock_and_can_be_stopped(number, job, out):
    with start("-", out, stdin=subprocess.PIPE) as process:
        process.stdin.write("D~{\n" * 500_000)
        process.stdin.flush()
        wait_until(lambda: (out / "run.json").exists())
        second = command("run", job[0], out, "--force")
        assert second.returncode == 1
        assert "another run is writing here" in second.stderr
        process.send_signal(number)
        assert process.wait(30) == 130
        assert process.stderr.read().endswith("lrbatch: interrupted\n")
    with pytest.raises(lrbatch.LrbatchError, match="unfinished"):
        lrbatch.read_results(out)


@pytest.mark.parametrize("limit", [0, 1000, 9000, 30_000])
def test_a_disk_that_takes_no_more(limit, job, out):
    source, expected = job

    def restrict():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    done = command("run", source, out, preexec_fn=restrict)
    assert done.returncode == 1
    assert "cannot be written: File too large" in done.stderr
    assert not (out / "_SUCCESS").exists()
    check_what_is_left(out, expected)
    lrbatch.run(source, out)
    assert rows_of(out) == expected
