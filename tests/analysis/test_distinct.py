"""`lrbatch distinct`: its counts, its file, and what it says when it cannot count."""

import collections
import csv
import json
import random
import shlex
import subprocess
import tempfile

import networkx as nx
import pytest

import lrbatch
from lrbatch.analysis.distinct import buckets, classes, counting
from lrbatch.cli.main import main
from tests.support.families import as_edges, shrikhande
from tests.support.graphs import HOSTILE, K4, K5, TRIANGLE, shuffled, snapshot, table_of, write
from tests.support.programs import LRBATCH, command, nauty

PATH = [[0, 1], [1, 2]]
HARD = as_edges(shrikhande())[1]
SMALL_BUDGET = 100  # It decides the small graphs here, and not HARD.


def run_on(graphs, folder, **options):
    """The output of a run with forms on these lists of edges."""
    write(folder / "a.parquet", {"edges": graphs})
    lrbatch.run(folder / "a.parquet", folder / "out", canonical=True, quiet=True, **options)
    return folder / "out"


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    """Two outputs of graphs drawn from those of order 6. Gives each with its lines and classes."""
    folder, rng = tmp_path_factory.mktemp("drawn"), random.Random(1)
    every, found = nauty("geng", "-q", 6).splitlines(keepends=True), {}
    for name, count in {"own": 400, "other": 90}.items():
        kinds = rng.choices(range(len(every)), k=count)
        given = b"".join(every[kind] for kind in kinds)
        lines = nauty("ranlabg", "-q", "-S1", input=given).splitlines(keepends=True)
        for day in range(4):
            file = folder / f"{name}-in" / f"day={day}" / "a.g6"
            file.parent.mkdir(parents=True)
            file.write_bytes(b"".join(lines[day * 100 : day * 100 + 100]))
        lrbatch.run(folder / f"{name}-in", folder / name, canonical=True, quiet=True)
        found[name] = folder / name, lines, kinds
    return found


@pytest.fixture(params=["one bucket", "many buckets"])
def any_buckets(request, monkeypatch):
    if request.param == "many buckets":
        monkeypatch.setattr(classes, "BUCKET_BYTES", 2000)
        monkeypatch.setattr(counting, "NUMBERS_A_BUCKET", 37)


@pytest.mark.parametrize("where", [None, "day > 0 and is_planar"])
@pytest.mark.parametrize("is_against", [False, True])
def test_the_counts_and_the_first_of_each_class(drawn, any_buckets, where, is_against, tmp_path):
    (output, lines, kinds), (other, _, known) = drawn.values()
    rows = [
        row
        for row, line in enumerate(lines)
        if where is None or (row >= 100 and nx.is_planar(nx.from_graph6_bytes(line.strip())))
    ]
    counts = collections.Counter(kinds[row] for row in rows)
    firsts = {kinds[row]: row for row in reversed(rows)}
    novel = [kind for kind in counts if not is_against or kind not in known]
    file = tmp_path / "first.g6"
    found = lrbatch.distinct(output, other if is_against else None, where=where, to=file)
    assert (found.graphs, found.distinct) == (len(rows), len(counts))
    assert (found.undecided, found.invalid) == (0, 0)
    expected = (len(novel), sum(map(counts.get, novel)), 0) if is_against else (None,) * 3
    assert (found.novel, found.novel_graphs, found.maybe_novel) == expected
    assert file.read_bytes() == b"".join(lines[firsts[kind]] for kind in novel)
    for entry, (kind, count) in zip(found.most_repeated, counts.most_common(10), strict=True):
        day, row = divmod(firsts[kind], 100)
        line = lines[firsts[kind]].decode().strip()
        assert entry == {
            "count": count,
            "canonical": lrbatch.canonical_form(line),
            "source_file": f"day={day}/a.g6",
            "graph_id": row,
            "num_vertices": 6,
            "num_edges": nx.from_graph6_bytes(line.encode()).size(),
        }


def test_no_query_gets_more_than_a_bucket_or_two_even_of_one_form(tmp_path, monkeypatch):
    rng, sizes, query = random.Random(1), [], classes._query
    for day in range(40):
        trees = [as_edges(nx.random_labeled_tree(60, seed=rng)) for _ in range(25)]
        write(tmp_path / "in" / f"day={day}" / "a.parquet", table_of([*trees, *[(5, K5)] * 50]))
    lrbatch.run(tmp_path / "in", tmp_path / "out", canonical=True, rotation=False, quiet=True)
    monkeypatch.setattr(classes, "BUCKET_BYTES", 10_000)
    monkeypatch.setattr(
        classes, "_query", lambda *given: sizes.append(given[2].nbytes) or query(*given)
    )
    found = lrbatch.distinct(tmp_path / "out")
    assert (found.distinct, found.most_repeated[0]["count"]) == (1001, 2000)
    assert max(sizes) < 20_000 < sum(sizes) / 5


def test_what_the_command_prints(tmp_path, cli):
    own = run_on([PATH, K4, [[0, 2], [1, 0]], K5, PATH, K5], tmp_path / "own")
    other = run_on([K4, TRIANGLE], tmp_path / "other")
    assert cli("distinct", own, "--against", other).splitlines() == [
        "6 graphs: 3 distinct, 0 undecided, 0 invalid",
        "novel: 2 distinct (5 graphs, if repeats are counted)",
        "most repeated:",
        "  3 times: graph 0 of a.parquet, with 3 vertices and 2 edges; canonical Bo",
        "  2 times: graph 3 of a.parquet, with 5 vertices and 10 edges; canonical D~{",
    ]
    assert cli("distinct", other) == "2 graphs: 2 distinct, 0 undecided, 0 invalid\n"
    assert cli("distinct", own, "--where", "false").startswith("0 graphs: 0 distinct")
    printed = json.loads(cli("distinct", own, "--against", own, "--json"))
    assert printed == vars(lrbatch.distinct(own, against=own))
    assert (printed["graphs"], printed["distinct"], printed["novel"]) == (6, 3, 0)
    piped = command("distinct", own, "--against", other, "--to", "-")
    assert (piped.stdout, piped.returncode) == ("Bg\nD~{\n", 0)
    assert "3 distinct" in piped.stderr


def test_an_input_without_graphs_has_no_classes(out):
    lrbatch.run([lrbatch.Shard("none", list)], out, canonical=True, quiet=True)
    found = lrbatch.distinct(out, out)
    assert (found.graphs, found.distinct, found.novel, found.most_repeated) == (0, 0, 0, [])


def test_undecided_graphs_are_counted_and_make_the_counts_bounds(tmp_path, capsys):
    graphs = [HARD, K4, shuffled(16, HARD, random.Random(1)), K4, None]
    output, file = run_on(graphs, tmp_path, budget=SMALL_BUDGET), tmp_path / "first.g6"
    capsys.readouterr()
    assert main(["distinct", str(output), "--to", str(file)]) == 3
    printed, said = capsys.readouterr()
    assert printed.startswith("5 graphs: at least 1 distinct, 2 undecided, 1 invalid\n")
    assert "because of 2 undecided graphs; the file leaves such graphs out" in said
    assert f"again with a --budget above {SMALL_BUDGET}" in said
    assert "left out 1 invalid graph" in said
    assert file.read_text() == "C~\n"
    with pytest.warns(UserWarning, match="undecided for 2 graphs, so --where may have passed"):
        assert lrbatch.distinct(output, where="automorphisms > 1").graphs == 2
    lrbatch.run(tmp_path / "a.parquet", output, canonical=True, quiet=True)
    assert main(["distinct", str(output)]) == 0
    assert capsys.readouterr().out.startswith("5 graphs: 2 distinct, 0 undecided, 1 invalid\n")


def test_a_graph_that_may_equal_an_undecided_one_is_not_called_novel(tmp_path):
    own = run_on([HARD, HARD, K4, K5], tmp_path / "own")
    other = run_on([HARD, K4, None], tmp_path / "other", budget=SMALL_BUDGET)
    with pytest.warns(UserWarning, match="undecided ones|invalid graph") as caught:
        found = lrbatch.distinct(own, other, to=tmp_path / "novel.g6")
    assert len(caught) == 2
    assert (found.novel, found.maybe_novel, found.maybe_novel_graphs) == (1, 1, 2)
    assert "novel: at least 1 distinct" in str(found)
    assert (tmp_path / "novel.g6").read_text() == "D~{\n"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "has no canonical forms; "),
        ({"keep": ["canonical", "a note"], "skewness": 0}, "has no canonical forms; "),
        ({"canonical": True, "rows": "none"}, "lacks the rows of some graphs, since .* none"),
        ({"where": "is_planar", "rotation": False}, "no canonical forms, and lacks the rows"),
        ({"retain": True}, "for the files that are left, in a new folder"),
    ],
)
@pytest.mark.parametrize("is_other", [False, True])
def test_an_output_that_will_not_do_names_a_run_that_will(options, cause, is_other, tmp_path, cli):
    source, output = tmp_path / "my graphs.parquet", tmp_path / "my out"
    write(source, {"edges": [K4, K4, K5, None], "canonical": [*"abcd"], "a note": [*"abcd"]})
    lrbatch.run(source, output, **options, quiet=True)
    before = [run_on([K5], tmp_path / "own"), "--against"] if is_other else []
    with pytest.raises(lrbatch.UsageError, match=cause):
        lrbatch.distinct(*before[:1], output)
    advice = shlex.split(cli("distinct", *before, output, status=2).partition(": lrbatch ")[2])
    cli(*advice)
    printed = cli("distinct", *before, advice[2])
    assert ("novel: 0 distinct" if is_other else "4 graphs: 2 distinct") in printed
    settings = json.loads((tmp_path / advice[2] / "run.json").read_text())["settings"]
    assert all(settings[name] == options[name] for name in options.keys() & {"keep", "skewness"})


def test_the_advice_for_a_pipe_and_for_shards(out, tmp_path):
    assert command("run", "-", out, input="C~\nC~\n").returncode == 0
    advice = command("distinct", out).stderr.partition("standard input: lrbatch ")[2]
    subprocess.run([*LRBATCH, *shlex.split(advice)], input=b"C~\nC~\n", check=True)
    assert lrbatch.distinct(out, to=tmp_path / "a.g6").distinct == 1
    assert (tmp_path / "a.g6").read_text() == "C~\n"
    lrbatch.run([lrbatch.Shard("a", lambda: [b"C~\n"])], out, force=True, quiet=True)
    with pytest.raises(lrbatch.UsageError, match="on its shards again, with canonical=True"):
        lrbatch.distinct(out)


def test_molecules_are_compared_by_their_skeletons_and_it_is_said(data, out, tmp_path, capsys):
    (data / "a.smi").write_text("CCO ethanol\nC1CC1 cyclopropane\nC=CC propene\nOCC again\n")
    for arguments in (
        ["run", data, out, "--canonical"],
        ["distinct", out, "--to", tmp_path / "a.smi"],
    ):
        assert main(list(map(str, arguments))) == 0
        assert "molecules are compared by their skeletons" in capsys.readouterr().err
    assert (tmp_path / "a.smi").read_text() == "CCO ethanol\nC1CC1 cyclopropane\n"
    lrbatch.run(data, tmp_path / "other", canonical=True, hydrogens="keep")
    with pytest.warns(UserWarning, match="only one of the runs had --hydrogens keep"):
        lrbatch.distinct(out, tmp_path / "other")


def test_users_text_stays_text(data, out, tmp_path, cli):
    graphs = [[[0, v] for v in range(1, 2 + i // 2)] for i in range(2 * len(HOSTILE))]
    write(data / "a.parquet", {"id": [text for text in HOSTILE for _ in "12"], "edges": graphs})
    lrbatch.run(data, out, canonical=True, quiet=True)
    printed = cli("distinct", out, "--to", tmp_path / "a.csv")
    assert all(line.isprintable() for line in printed.splitlines())
    assert [entry["graph_id"] for entry in lrbatch.distinct(out).most_repeated] == HOSTILE
    with (tmp_path / "a.csv").open(newline="") as file:
        assert [row["graph_id"].lstrip("'") for row in csv.DictReader(file)] == HOSTILE


def test_a_wrong_request_changes_nothing(tmp_path, cli):
    own, other = run_on([K4], tmp_path / "own"), run_on([K5], tmp_path / "other")
    before = snapshot(tmp_path)
    for flags, status, message in [
        (["--to", tmp_path / "a.txt"], 2, "the name must end in .g6"),
        (["--to", other.parent / "a.parquet", "--format=g6"], 2, "is an input of the run"),
        (["--to", other / "graphs" / "a.g6"], 2, str(other)),
        (["--format=g6"], 2, "are for the file of --to"),
        (["--where", "girth = 3"], 2, "run the job again with --invariants"),
        (["--where", "(select true)"], 2, "a subquery is not allowed"),
        (["--against", tmp_path / "missing"], 1, "not an lrbatch output"),
    ]:
        assert message in cli("distinct", own, "--against", other, *flags, status=status)
    assert snapshot(tmp_path) == before


def test_a_run_that_changes_the_other_output_meanwhile_is_noticed(tmp_path, monkeypatch):
    own, other = run_on([K4], tmp_path / "own"), run_on([K5], tmp_path / "other")
    drain = buckets.Buckets.drain

    def disturbed(self):
        run_on([K4], tmp_path / "other")
        return drain(self)

    monkeypatch.setattr(buckets.Buckets, "drain", disturbed)
    with pytest.raises(lrbatch.LrbatchError, match="a run changed the results while"):
        lrbatch.distinct(own, other, to=tmp_path / "novel.g6")
    assert not (tmp_path / "novel.g6").exists()


def test_temporary_files_go_and_a_full_disk_gets_advice(tmp_path, monkeypatch):
    output, scratch = run_on([K4, K4], tmp_path), tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert lrbatch.distinct(output, to=tmp_path / "a.g6").distinct == 1
    monkeypatch.setattr(buckets.Buckets, "_path", lambda *_: "/dev/full")
    with pytest.raises(lrbatch.LrbatchError, match="No space left on device; set TMPDIR"):
        lrbatch.distinct(output)
    assert list(scratch.iterdir()) == []
