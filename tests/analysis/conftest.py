import pytest

import lrbatch
from lrbatch.cli.main import main
from tests.support.graphs import HOSTILE, K4, K5, ROOT, write


@pytest.fixture(scope="session")
def census(tmp_path_factory):
    output = tmp_path_factory.mktemp("census")
    lrbatch.run(ROOT / "configs" / "demo-graphs", output, outerplanar=True)
    return output


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """Awkward text in every place in which a user can put text."""
    folder = tmp_path_factory.mktemp("hostile")
    labelled = [[[HOSTILE[u], HOSTILE[v]] for u, v in edges] for edges in (K4, K5)]
    graphs = [*labelled, *[None] * (len(HOSTILE) - 2)]
    for text in HOSTILE[:4]:
        path = folder / "in" / f"tag={text.replace('%', '%25')}" / f"{text}.parquet"
        write(path, {"id": HOSTILE, "edges": graphs, "=note": HOSTILE})
    lrbatch.run(folder / "in", folder / "<b>out", keep=["=note"])
    return folder / "<b>out"


@pytest.fixture
def cli(capsys):
    """What a command prints: its results, or with another status its messages."""

    def cli(*arguments, status=0):
        capsys.readouterr()
        assert main(list(map(str, arguments))) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return cli
