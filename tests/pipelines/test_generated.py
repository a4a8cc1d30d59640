import json
import random
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from tests.support.families import shrikhande
from tests.support.graphs import ROOT


def pipeline(*arguments):
    script = ROOT / "pipelines" / "generated.py"
    return subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True)


def save_graph6(path, graphs):
    path.write_bytes(b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs))
    return path


def by_comparing_pairs(samples, training):
    def is_among(graph, others):
        return any(nx.is_isomorphic(graph, other) for other in others)

    valid = np.array([nx.is_connected(graph) and nx.is_planar(graph) for graph in samples])
    unique = np.array([not is_among(graph, samples[:i]) for i, graph in enumerate(samples)])
    novel = np.array([not is_among(graph, training) for graph in samples])
    masks = {"valid": valid, "unique": unique, "novel": novel, "unique_novel": unique & novel}
    return {
        name: m.mean()
        for name, m in (masks | {"valid_unique_novel": valid & unique & novel}).items()
    }


def test_the_shares_are_those_of_a_comparison_of_all_pairs(data, out):
    rng = random.Random(1)
    samples = [nx.gnp_random_graph(6, rng.random(), rng) for _ in range(150)]
    training = [nx.gnp_random_graph(6, 0.5, rng) for _ in range(40)]
    np.save(data / "samples.npy", np.array([nx.to_numpy_array(graph) for graph in samples]))
    done = pipeline(data / "samples.npy", save_graph6(data / "training.g6", training), out)
    assert done.returncode == 0, done.stderr
    expected, scores = (
        by_comparing_pairs(samples, training),
        json.loads((out / "scores.json").read_text()),
    )
    assert len(set(expected.values())) == 5
    assert {name: scores[name] for name in expected} == pytest.approx(expected)
    assert f"valid, unique and novel: {expected['valid_unique_novel']:.2%}" in done.stdout


def test_what_is_not_known_is_not_given_as_a_share(data, out):
    samples = save_graph6(
        data / "a.g6", [shrikhande(), shrikhande(), nx.empty_graph(1), nx.path_graph(3)]
    )
    samples.write_bytes(samples.read_bytes() + b"D?\n")
    training = save_graph6(data / "b.g6", [nx.path_graph(3)])
    done = pipeline(samples, training, out, "--budget", "100")
    assert done.returncode == 3
    assert done.stdout.splitlines() == [
        "samples: 4",
        "valid (connected and planar): 50.00% (2)",
        "unique: between 50.00% and 100.00% (2 to 4)",
        "novel: between 25.00% and 75.00% (1 to 3)",
        "unique and novel: between 25.00% and 75.00% (1 to 3)",
        "valid, unique and novel: 25.00% (1)",
        "left out, since they could not be read: 1",
    ]
    assert json.loads((out / "scores.json").read_text())["unique"] is None
    again = pipeline(samples, training, out, "--max-invalid=1")
    assert (again.returncode, "unique: 75.00% (3)" in again.stdout) == (0, True)


def test_each_input_can_have_flags_of_its_own(data, out):
    (data / "a.csv").write_text("run,p,q\nx,1,2\nx,2,3\ny,7,8\n")
    training = save_graph6(data / "b.g6", [nx.path_graph(3)])
    assert pipeline(data / "a.csv", training, out).returncode == 2
    flags = "--samples-flags=--id-column run --source-column p --target-column q"
    assert "\nnovel: 50.00% (1)" in pipeline(data / "a.csv", training, out, flags).stdout


def test_padding_gets_a_warning_whose_advice_works(data, out):
    sizes = [3, 4, 5]
    matrices = np.array([np.pad(nx.to_numpy_array(nx.cycle_graph(n)), (0, 5 - n)) for n in sizes])
    np.save(data / "padded.npy", matrices)
    np.savez(data / "cut.npz", *[a[:n, :n] for a, n in zip(matrices, sizes, strict=True)])
    padded = pipeline(data / "cut.npz", data / "padded.npy", out / "padded")
    assert "training graphs that are not connected: 2; " in padded.stderr
    cut = pipeline(data / "cut.npz", data / "cut.npz", out / "cut")
    assert "warning" not in cut.stderr
    assert "planar): 100.00% (3)\nunique: 100.00% (3)\nnovel: 0.00% (0)" in cut.stdout


@pytest.mark.parametrize("flag", ["--where=is_planar", "--dry-run", "--training-flags=--rows none"])
def test_a_flag_that_would_lose_rows_is_refused_before_any_run(flag, data, out):
    graphs = save_graph6(data / "a.g6", [nx.path_graph(3)])
    done = pipeline(graphs, graphs, out, flag)
    assert (done.returncode, out.exists()) == (2, False)
    assert "the scores need the results of every graph" in done.stderr
