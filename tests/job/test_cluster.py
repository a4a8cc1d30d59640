"""Against real `dask scheduler` and `dask worker` processes on loopback."""

import contextlib
import gzip
import os
import random
import shutil
import signal
import subprocess
import threading
import time

import dask
import distributed
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.job.schedulers.cluster import Cluster
from tests.job.test_budget import ENDLESS
from tests.job.test_faults import job, parts, rows_of, start  # noqa: F401
from tests.support.cutting import cut_often
from tests.support.graphs import K5, ROOT, failure_of, snapshot, stored, write
from tests.support.programs import command, dask_scheduler, dask_worker, free_port, wait_until


@contextlib.contextmanager
def workers(client, count, **options):
    wait_until(lambda: not client.nthreads())
    with contextlib.ExitStack() as stack:
        started = [stack.enter_context(dask_worker(client, **options)) for _ in range(count)]
        client.wait_for_workers(count, timeout=60)
        yield started


@pytest.fixture(scope="module")
def client():
    with dask_scheduler() as client:
        yield client


def test_a_worker_killed_mid_run_costs_nothing(client, job, out):  # noqa: F811
    source, expected = job
    with (
        workers(client, 2) as started,
        start(source, out, "--scheduler", client.scheduler.address) as run,
    ):
        wait_until(lambda: len(parts(out)) >= 4 or run.poll() is not None)
        started[0].kill()
        assert run.wait(90) == 0, run.stderr.read()
    assert rows_of(out) == expected
    assert all(
        w.startswith("tcp://") for w in pq.read_table(out / "timings.parquet")["worker"].to_pylist()
    )


def slow_shards(count, seconds, padding=b""):
    def read():
        time.sleep(seconds)
        return [b"D~{\n" + padding]

    return [lrbatch.Shard(str(i), read) for i in range(count)]


@pytest.mark.parametrize(("limit", "value"), [("_MOST_TASKS", 5), ("_MOST_BYTES", 400_000)])
def test_the_tasks_in_flight_are_bounded(limit, value, client, out, monkeypatch):
    monkeypatch.setattr(f"lrbatch.job.schedulers.cluster.{limit}", value)
    shards, seen = slow_shards(20, 0.05, b"\n" * 100_000), []
    with workers(client, 1):
        run = threading.Thread(target=lrbatch.run, args=(shards, out), kwargs={"client": client})
        run.start()
        while run.is_alive():
            seen.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
    assert len(stored(out)) == 20
    assert 3 <= max(seen) <= 8


@pytest.mark.exhaustive
def test_an_adaptive_cluster_grows(out):
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=0, worker_dashboard_address="127.0.0.1:0", **local) as c,
        distributed.Client(c, set_as_default=False) as client,
    ):
        c.adapt(minimum=0, maximum=3)
        assert lrbatch.run(slow_shards(30, 1), out, client=client).nonplanar == 30
    assert len(set(pq.read_table(out / "timings.parquet")["worker"].to_pylist())) >= 2


def test_a_cluster_without_workers_is_told_of_again_and_again(client, data, out, monkeypatch):
    monkeypatch.setattr("lrbatch.job.schedulers.cluster.REMINDER_SECONDS", 0.5)
    monkeypatch.setattr("lrbatch.console.say", (said := []).append)
    write(data / "a.parquet", {"edges": [K5]})
    wait_until(lambda: not client.nthreads())
    options = {"client": client, "quiet": True}
    run = threading.Thread(target=lrbatch.run, args=(data, out), kwargs=options, daemon=True)
    run.start()
    wait_until(lambda: sum("has had no worker" in line for line in said) >= 2)
    with workers(client, 1):
        run.join(90)
    assert stored(out, "is_planar") == [(False,)]


def test_a_given_client_runs_every_kind_of_input_and_stays_open(
    client, data, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)  # The workers are elsewhere.
    monkeypatch.setattr("lrbatch.inputs.scopes.IN_MEMORY_WEIGHT", 0)
    rows = [{"graph_id": g, "u": u, "v": v} for u, v in K5 for g in (1, 2)]
    write(data / "a.parquet", pa.Table.from_pylist(rows))
    shards = [lrbatch.Shard(name, lambda: [b"D~{\n"]) for name in "ab"]
    with workers(client, 1, cwd="/"):
        assert lrbatch.run("in", "edges", client=client).nonplanar == 2
        assert lrbatch.run(shards, "shards", client=client).nonplanar == 2
        address = client.scheduler.address
        assert (
            "1 non-planar"
            in command("run", "-", "pipe", "--scheduler", address, input="D~{\n").stdout
        )
        (data / "a.parquet").rename(data / "b.parquet")
        assert client.submit(abs, -1).result() == 1


def running_tasks(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.active_keys)).values())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_search_stops_with_its_driver_and_does_not_block_the_next_job(number, client, data, out):
    write(data / "a.parquet", {"edges": [ENDLESS]})
    flags = "--crossing-number=10", f"--budget={10**18}", "--scheduler", client.scheduler.address
    with workers(client, 1), start(data, out, *flags) as run:
        wait_until(lambda: (out / "run.json").exists() and running_tasks(client))
        run.send_signal(number)
        assert "Traceback" not in run.communicate(timeout=30)[1]
        assert client.submit(abs, -1, pure=False).result(timeout=30) == 1


def test_tasks_are_shared_out_and_report_their_progress(client, data, out, monkeypatch):
    def impatient():
        from lrbatch.job.schedulers import on_worker

        cut_often()
        on_worker._REPORT_SECONDS = 0

    def count_reports(cluster, advance):
        counting(cluster, lambda graphs: (reported.append(graphs), advance(graphs)))

    reported, counting, said = [], Cluster._count_reports, []
    monkeypatch.setattr(Cluster, "_count_reports", count_reports)
    monkeypatch.setattr("lrbatch.job.progress._Meter.advance", lambda _, n: said.append(n))
    cut_often(monkeypatch.setattr)
    write(data / "a.parquet", {"edges": [K5] * 300})
    with workers(client, 2, cwd=ROOT):
        client.run(impatient)
        assert lrbatch.run(data, out, client=client).tasks_run > 4
    assert lrbatch.read_results(out)["graph_id"].tolist() == list(range(300))
    assert reported
    assert sum(said) == 300


def test_workers_close_their_inputs_when_a_run_ends(client, data, out):
    rng = random.Random(1)
    lines = (b"G" + bytes(rng.choices(range(63, 127), k=4)) + b"?\n" for _ in range(700_000))
    (data / "a.g6.gz").write_bytes(gzip.compress(b"".join(lines), 1))
    with workers(client, 1) as [worker]:
        assert lrbatch.run(data, out, client=client, rows="none").tasks_run > 1
        files = psutil.Process(worker.pid).open_files()
    assert not [file.path for file in files if file.path.startswith(str(data))]


def test_wrong_usage_that_a_worker_finds_is_wrong_usage(client, data, out):
    write(data / "a.parquet", {"id": ["x"], "edges": [K5]})
    with workers(client, 1), pytest.raises(lrbatch.UsageError, match="--where"):
        lrbatch.run(data, out, client=client, where="graph_id = 1")


@pytest.mark.exhaustive
def test_a_graph_that_kills_its_workers_is_named_and_other_files_run(data, out):
    def die_on_a_large_graph():
        from lrbatch.job import task

        def compute(batch, settings, real=task.compute):
            if batch.sizes.max() > 10**6:
                os.kill(os.getpid(), signal.SIGKILL)  # As the system does without memory.
            return real(batch, settings)

        task.compute = compute

    for name, n in {"a": 5, "b": 3_000_000, "c": 5}.items():
        write(data / f"{name}.parquet", {"id": [name], "n": [n], "edges": [K5]})
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, worker_dashboard_address="127.0.0.1:0", **local) as c,
        distributed.Client(c, set_as_default=False) as client,
    ):
        client.register_worker_callbacks(die_on_a_large_graph)
        error = failure_of(data, out, client=client)
    assert "b.parquet: graph b: its task keeps killing its workers" in str(error)
    assert stored(out, "graph_id") == [("a",), ("c",)]


def test_verify_runs_on_a_cluster(client, out, capsys):
    lrbatch.run(ROOT / "configs" / "demo-graphs", out)
    with workers(client, 1):
        assert main(["verify", str(out), "--scheduler", client.scheduler.address]) == 0
    assert "7,981 proved, 5,617 without a certificate" in capsys.readouterr().out


def blocked_import(folder):
    (folder / "lrbatch.py").write_text("raise ImportError('No module named lrbatch')")


def other_version(folder):
    shutil.copytree(
        ROOT / "lrbatch", folder / "lrbatch", ignore=shutil.ignore_patterns("__pycache__")
    )
    (folder / "lrbatch" / "version.py").write_text('__version__ = "0.0.1"')


@pytest.mark.parametrize(
    ("arrange", "message"),
    [(blocked_import, "lacks lrbatch"), (other_version, "has lrbatch 0.0.1")],
)
def test_a_worker_with_the_wrong_software_is_named_first(
    arrange, message, client, data, out, tmp_path
):
    write(data / "a.parquet", {"edges": [K5]})
    lrbatch.run(data, out)
    before = snapshot(out)
    arrange(tmp_path)
    with (
        workers(client, 1, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}),
        pytest.raises(lrbatch.LrbatchError, match=f"worker tcp://127.0.0.1:[0-9]+ {message}"),
    ):
        lrbatch.run(data, out, client=client, force=True)
    assert snapshot(out) == before


def test_a_worker_that_cannot_see_the_data_is_named_first(client, data, out, tmp_path, monkeypatch):
    write(data / "a.parquet", {"edges": [K5]})
    monkeypatch.chdir(tmp_path)
    # Each process has a `/proc/self/cwd` of its own, as each machine has a disk of its own.
    with workers(client, 1, cwd="/proc"):
        dry_run = {"client": client, "dry_run": True}
        assert "cannot see INPUT" in str(failure_of("/proc/self/cwd/in", out, **dry_run))
        assert "cannot see INPUT" in str(failure_of("/proc/self/cwd/in", out, client=client))
        with pytest.raises(lrbatch.LrbatchError, match="cannot see OUTPUT"):
            lrbatch.run(data, "/proc/self/cwd/out", client=client)
    assert not out.exists()


def test_a_lost_scheduler_leaves_a_run_that_resumes(job, out):  # noqa: F811
    source, expected = job
    with dask_scheduler() as client, workers(client, 1):
        environment = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"}
        with start(source, out, "--scheduler", client.scheduler.address, env=environment) as run:
            wait_until(lambda: len(parts(out)) >= 2)
            run.send_signal(signal.SIGSTOP)
            client.process.kill()
            run.send_signal(signal.SIGCONT)
            messages = run.communicate(timeout=90)[1]
        client.close(timeout=1)
    assert run.returncode == 1
    assert "the Dask cluster failed" in messages
    assert "Traceback" not in messages
    assert lrbatch.run(source, out).tasks_reused >= 1
    assert rows_of(out) == expected


def test_no_scheduler_at_the_address(data, out):
    write(data / "a.parquet", {"edges": [K5]})
    environment = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "1s"}
    done = command(
        "run", data, out, "--scheduler", f"tcp://127.0.0.1:{free_port()}", env=environment
    )
    assert done.returncode == 1
    assert "no Dask cluster" in done.stderr


@pytest.mark.parametrize("ending", ["end of input", "Ctrl-C"])
def test_a_local_cluster_listens_on_loopback_only_and_leaves_nothing(ending, out):
    flags = "--scheduler", "processes"
    with start("-", out, *flags, stdin=subprocess.PIPE, start_new_session=True) as run:
        run.stdin.write("D~{\n" * 100_000)
        run.stdin.flush()
        wait_until((out / "run.json").exists)
        family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
        listening = [c for p in family for c in p.net_connections() if c.status == "LISTEN"]
        if ending == "Ctrl-C":
            os.killpg(run.pid, signal.SIGINT)
            run.wait(30)
        messages = run.communicate(timeout=90)[1]
    assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
    assert "Traceback" not in messages
    assert run.returncode == (130 if ending == "Ctrl-C" else 0)
    assert ending == "Ctrl-C" or len(stored(out)) == 100_000
    wait_until(lambda: not any(map(is_running, family)), 20)


def is_running(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
