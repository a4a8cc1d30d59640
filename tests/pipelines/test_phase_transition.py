import sys

import pandas as pd

from pipelines import phase_transition


def test_a_sample_is_seeded_simple_and_uniform():
    [table] = phase_transition.sample(6, 9, 3000, seed=1)
    assert table == next(phase_transition.sample(6, 9, 3000, seed=1))
    assert table != next(phase_transition.sample(6, 9, 3000, seed=2))
    edges = table.to_pandas().explode(["src", "dst"]).reset_index()
    assert not edges.duplicated().any()
    assert (edges["src"] < edges["dst"]).all()
    counts = edges.value_counts(["src", "dst"])
    assert len(counts) == 15
    assert counts.between(1700, 1900).all()  # 1,800, with a standard deviation of 27.


def test_the_study_shows_the_transition(out, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["", str(out), "--orders", "5", "200", "--samples", "30"])
    assert phase_transition.main() == 0
    table = pd.read_csv(out / "phase-transition.csv").set_index(["num_vertices", "num_edges"])
    assert set(table["graphs"]) == {30}
    assert table["planar_share"][[(5, 6), (200, 80), (200, 260)]].tolist() == [1, 1, 0]
    assert (out / "phase-transition.pdf").read_bytes().startswith(b"%PDF")
