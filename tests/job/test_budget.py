"""Graphs that a search does not decide, and stopping one that would not end."""

import signal
import subprocess
import threading

import networkx as nx
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import K5, stored, write
from tests.support.programs import LRBATCH, background, wait_until

HEAWOOD = list(map(list, nx.heawood_graph().edges))
ENDLESS = list(map(list, nx.complete_bipartite_graph(5, 5).edges))


def test_a_larger_budget_redoes_just_the_tasks_with_an_undecided_graph(data, out, capsys):
    write(data / "day=1" / "a.parquet", {"edges": [K5]})
    write(data / "day=2" / "b.parquet", {"edges": [HEAWOOD]})
    arguments = ["run", str(data), str(out), "--crossing-number=3"]
    assert main([*arguments, "--budget=500"]) == 0
    printed, said = capsys.readouterr()
    assert "crossing_number_undecided: 1" in printed
    assert "null: 1 result; run again with a --budget above 500" in said
    assert stored(out, "crossing_number") == [(1,), (None,)]
    assert main(["verify", str(out)]) == main([*arguments, "--budget=1000000"]) == 0
    assert "undecided: 0\nredone: day=2/b.parquet" in (printed := capsys.readouterr().out)
    assert "1 run, 1 reused" in printed
    assert stored(out, "crossing_number") == [(1,), (3,)]
    assert lrbatch.run(data, out, crossing_number=3).tasks_run == 0
    with pytest.raises(lrbatch.UsageError, match="number 3, and this run has --crossing-number 0"):
        lrbatch.run(data, out, crossing_number=0)


@pytest.mark.parametrize("scheduler", ["threads", "sync"])
def test_ctrl_c_stops_a_search(data, out, scheduler):
    write(data / "a.parquet", {"edges": [ENDLESS]})
    options = "--crossing-number=10", f"--budget={10**18}", f"--scheduler={scheduler}"
    with background(*LRBATCH, "run", data, out, *options) as process:
        wait_until((out / "run.json").exists)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


def test_a_failed_run_leaves_no_search_behind(out):
    def interrupt():
        started.wait()
        raise KeyboardInterrupt

    def endless():
        yield nx.to_graph6_bytes(nx.Graph(ENDLESS), header=False)
        started.set()

    started, before = threading.Event(), set(threading.enumerate())
    shards = [lrbatch.Shard("a", endless), lrbatch.Shard("b", interrupt)]
    with pytest.raises(KeyboardInterrupt):
        lrbatch.run(shards, out, crossing_number=10, budget=10**18, workers=2)
    wait_until(lambda: set(threading.enumerate()) <= before, 30)
