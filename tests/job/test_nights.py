"""Many nights of random events, against a simple model of what the output must hold."""

import contextlib
import dataclasses
import datetime
import itertools
import os
import random
import warnings

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from tests import kill_trial
from tests.support.cutting import cut_often
from tests.support.graphs import PAIRS, random_graphs, simple_graph, write
from tests.support.nights import PROCESSES, visible
from tests.support.programs import exhaustive

NIGHTS = 25
FAR = datetime.datetime(9999, 12, 31)
OPTIONS = [{}, {"witness": True}, {"rows": "nonplanar"}, {"rows": "none"}]
SOUND = ["usual"] * 6 + ["wider numbers", "text ids"]
UNSOUND = ["bad footer", "bad page", "renamed id", "nanoseconds", "no edges"]


@dataclasses.dataclass(frozen=True)
class File:
    rows: tuple  # Each graph's id, verdict and weight.
    is_sound: bool


@dataclasses.dataclass(frozen=True)
class Output:
    """The model: the file that each name's results came from, and what OUTPUT remembers."""

    files: dict
    options: dict
    retains: bool = False

    def after(self, files, options, force, retain):
        """Return the exit statuses that a run may have, and the output after it."""
        retains = self.retains if retain is None else retain
        failed = {name for name, file in files.items() if not file.is_sound}
        gone = self.files.keys() - files.keys() if retains else set()
        if options != self.options:
            if not force:
                return {2}, self
            lost = {2: gone, 1: failed & self.files.keys()}
            if refusals := {status for status, names in lost.items() if names}:
                return refusals, self
        staying = {name: file for name, file in self.files.items() if name in failed | gone}
        sound = {name: file for name, file in files.items() if file.is_sound}
        return {1 if failed else 0}, Output(staying | sound, options, retains)

    def contents(self):
        """Return the rows, and the counts of planar, non-planar and invalid graphs."""
        rows = [(name, *row) for name, file in self.files.items() for row in file.rows]
        verdicts = [row[2] for row in rows]
        wanted = {"all": [True, False, None], "nonplanar": [False], "none": []}
        shown = [row for row in rows if row[2] in wanted[self.options.get("rows", "all")]]
        return sorted(shown), [verdicts.count(verdict) for verdict in (True, False, None)]


class World:
    def __init__(self, data, out, rng):
        self.data, self.out, self.rng = data, out, rng
        self.files, self.ids, self.clock = {}, itertools.count(), itertools.count(1)

    def put(self, name, kind):
        rng = self.rng
        graphs = random_graphs(rng.randint(1, 25), rng, max_vertices=8)
        edges = [None if rng.random() < 0.05 else pairs for _, pairs in graphs]
        ids = [next(self.ids) for _ in graphs]
        weights = [2**40 if kind == "wider numbers" else rng.randrange(100) for _ in graphs]
        columns = {
            "gid" if kind == "renamed id" else "graph_id": (
                list(map(str, ids)) if kind == "text ids" else ids
            ),
            "other" if kind == "no edges" else "edges": (
                ids if kind == "no edges" else pa.array(edges, PAIRS)
            ),
            "weight": pa.array(weights, pa.int64() if kind == "wider numbers" else pa.int16()),
            "until": pa.array([FAR] * len(ids), pa.timestamp("us")),
        }
        if kind == "nanoseconds":
            columns["until"] = pa.array([1] * len(ids), pa.timestamp("ns"))
        path = write(self.data / name, columns, row_group_size=10, write_page_checksum=True)
        content, footer = path.read_bytes(), pq.read_metadata(path)
        at = footer.row_group(footer.num_row_groups - 1).column(0).data_page_offset
        if kind.startswith("bad"):
            at = at if kind == "bad page" else len(content) - 20
            path.write_bytes(content[:at] + bytes(20) + content[at + 20 :])
        os.utime(path, (0, next(self.clock)))
        verdicts = [None if e is None else nx.is_planar(simple_graph(8, e)) for e in edges]
        self.files[name] = File(
            tuple(zip(map(str, ids), verdicts, weights, strict=True)), kind in SOUND
        )

    def pass_a_day(self):
        """Let some files come, change, break and go. One file always stays as it is."""
        rng = self.rng
        for _ in range(rng.randint(0, 3)):
            name = f"day={rng.randint(1, 3)}/{rng.choice('abc')}.parquet"
            if name in self.files and rng.random() < 0.5:
                (self.data / name).unlink()
                del self.files[name]
            else:
                self.put(name, rng.choice(UNSOUND if rng.random() < 0.25 else SOUND))
        for name in [name for name, file in self.files.items() if not file.is_sound]:
            if rng.random() < 0.3:
                self.put(name, "usual")

    def contents(self):
        """Return what `Output.contents` does, from the real output."""
        with warnings.catch_warnings(action="ignore"):
            rows = lrbatch.read_results(self.out, partial=True)
            [totals] = lrbatch.stats(self.out, "", partial=True).to_dict("records")
        assert (rows["until"] == FAR).all()
        verdicts = rows["is_planar"].to_numpy(object, na_value=None)
        found = zip(
            rows["source_file"], map(str, rows["graph_id"]), verdicts, rows["weight"], strict=True
        )
        return sorted(found), [totals[name] for name in ("planar", "nonplanar", "invalid")]

    def run(self, options):
        """Return the exit status, and the summary if there is one."""
        try:
            summary = lrbatch.run(self.data, self.out, workers=2, quiet=True, **options)
        except lrbatch.LrbatchError as error:
            return error.exit_status, error.summary
        return summary.exit_status, summary

    def run_and_kill(self, options):
        point, changes = (self.rng.randint(1, 45), 0), PROCESSES.Value("i", lock=False)
        arguments = self.data, self.out, options, point, [0], changes, self.rng.random() < 0.5
        (driver := PROCESSES.Process(target=drive_and_forgive, args=arguments)).start()
        driver.join(120)
        assert driver.exitcode in (0, -9)


def drive_and_forgive(*arguments):
    with contextlib.suppress(lrbatch.LrbatchError):
        kill_trial.drive(*arguments)


@pytest.mark.parametrize("seed", [0, *exhaustive(*range(1, 10))])
def test_many_nights(seed, data, out, monkeypatch):
    kill_trial.preload()
    rng, always = random.Random(seed), {"keep": ["weight", "until"], "max_invalid": 10**6}
    world = World(data, out, rng)
    world.put("day=0/a.parquet", "usual")
    world.run(always)
    model = Output(dict(world.files), {})
    for _ in range(NIGHTS):
        world.pass_a_day()
        options = rng.choice(OPTIONS) if rng.random() < 0.2 else model.options
        force = rng.random() < (0.1 if options == model.options else 0.8)
        retain = rng.choice([None, None, None, None, True, False])
        given = always | options | {"force": force, "retain": retain}
        statuses, expected = model.after(world.files, options, force, retain)
        is_killed = rng.random() < 0.25 and not (retain and expected is model)
        if is_killed:
            world.run_and_kill(given)
            if not (out / ".lrbatch" / "swap.json").exists():
                assert world.contents() in (model.contents(), expected.contents())
        before = visible(out)
        with monkeypatch.context() as patch:
            if rng.random() < 0.3:
                cut_often(patch.setattr)
            status, summary = world.run(given)
        assert status in statuses
        assert world.contents() == expected.contents()
        if expected is model:
            assert visible(out) == before
            if retain and status == 1:
                expected = dataclasses.replace(model, retains=True)
        else:
            failed = {name for name, file in world.files.items() if not file.is_sound}
            assert {failure["name"] for failure in summary.failed} == failed
            assert (out / "_SUCCESS").exists() == (not failed)
            assert failed or main(["verify", str(out), "--quiet"]) == 0
            if not is_killed:
                check_changes(summary.changes, model.files, expected.files)
        model = expected


def check_changes(changes, before, after):
    removed = sorted(before.keys() - after.keys())
    assert (changes["added"], changes["removed"]) == (sorted(after.keys() - before.keys()), removed)
    assert changes["removed_graphs"] == sum(len(before[name].rows) for name in removed)
    changed = {name for name in before.keys() & after.keys() if before[name] != after[name]}
    assert changed <= set(changes["redone"])
    touched = [*changes["added"], *changes["redone"]]
    assert changes["graphs"] == sum(len(after[name].rows) for name in touched)
