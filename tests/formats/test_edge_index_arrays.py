"""Arrays of shape (2, m) in NumPy's files."""

import numpy as np
import pytest

from tests.support.graphs import K5
from tests.support.many_graphs import GRAPHS, edges_of, edges_read
from tests.support.readings import reading

INDEX = np.array(K5).T


@pytest.mark.parametrize("kind", ["<i8", ">u2", "f4", "U2"])
@pytest.mark.parametrize("order", "CF")
def test_each_column_is_an_edge(kind, order, tmp_path, out):
    np.save(tmp_path / "a.npy", INDEX.astype(kind, order))
    assert reading(tmp_path / "a.npy", out) == [(5, 10, False)]


def test_an_archive_has_one_orientation(tmp_path, out):
    source, square = tmp_path / "a.npz", [[0, 0], [1, 2]]
    np.savez(source, *(np.array(g.edges, int).reshape(-1, 2).T for g in GRAPHS), square)
    assert edges_read(source, out) == [*edges_of(GRAPHS), [[0, 1], [0, 2]]]
    np.savez(source, edge_index=square)
    assert edges_read(source, out) == [[[0, 0], [1, 2]]]
    np.savez(source, INDEX, INDEX.T)
    assert "all of shape (m, 2) or all of shape (2, m)" in str(reading(source, out))


def test_features_are_passed_over_or_refused(tmp_path, out):
    source = tmp_path / "a.npz"
    np.savez(source, edge_index=INDEX, x=np.ones((5, 3)), y=[1])
    assert reading(source, out) == [(5, 10, False)]
    np.savez(source, adj=np.ones((3, 3)), other=INDEX)
    assert reading(source, out) == [(3, 3, True)]
    for arrays in ({"pos": INDEX}, {"a": INDEX / 4}, {"a": INDEX * np.nan}, {"a": INDEX > 1}):
        np.savez(source, **arrays)
        assert reading(source, out).exit_status == 2
