"""One compressed or CSV file is many tasks, which share a pass over it."""

import bz2
import codecs
import gzip
import itertools
import json
import random
from concurrent.futures import ThreadPoolExecutor

import pyarrow.parquet as pq
import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.formats.reading import one_pass
from lrbatch.formats.reading.source import InputFile
from lrbatch.inputs.origin import Origin
from tests.formats.test_chemistry import SDF, SMILES
from tests.support.graphs import failure_of, stored
from tests.support.programs import nauty
from tests.support.readings import save

IDS_FIRST = "".join(f"{i}\t{SMILES[i % 4]}\n" for i in range(30_000))
TABLE = "A title\nid,smiles,note\n" + "".join(
    f'{i},{SMILES[i % 4]},"two\nlines, {i}"\n' for i in range(12_000)
)


@pytest.fixture
def small_cuts(monkeypatch):
    def shrink():
        monkeypatch.setattr("lrbatch.formats.reading.lines.SMALL_BYTES", 0)
        monkeypatch.setattr("lrbatch.formats.csv.survey.CSV_BLOCK_BYTES", 1 << 16)
        monkeypatch.setattr("lrbatch.inputs.plan.MIN_TASK_WEIGHT", 1)

    return shrink


def chains():
    return nauty("copyg", "-iq", input=nauty("geng", "-q", 8)) * 12


FILES = {
    "a.gz": lambda: gzip.compress(IDS_FIRST.encode()),
    "a.smi.bz2": lambda: bz2.compress(IDS_FIRST.rstrip().encode()),
    "a.smi": lambda: IDS_FIRST.replace("\n", "\r").encode("utf-16"),
    "a.g6.gz": lambda: gzip.compress(nauty("geng", "-q", 8)) * 9,
    "a.s6.gz": lambda: gzip.compress(chains()),
    "a.sdf.gz": lambda: gzip.compress((SDF * 20).removesuffix("$$$$\n").encode()),
    "a.csv": lambda: TABLE.rstrip().encode(),
    "b.csv": lambda: codecs.BOM_UTF8 + TABLE.replace("\n", "\r\n").encode(),
    "c.csv": lambda: b"sparse6\n" + chains(),
    "a.csv.gz": lambda: gzip.compress(TABLE.encode()),
}


@pytest.mark.parametrize("name", FILES)
def test_cut_or_whole_it_gives_the_same_rows(name, small_cuts, data, out, tmp_path):
    source, whole = save(data / name, FILES[name]()), tmp_path / "whole"
    options = {"rotation": False, "keep": ["note"] * ("a.csv" in name)}
    assert lrbatch.run(source, whole, **options).graphs > 50
    small_cuts()
    tasks = lrbatch.run(source, out, workers=3, **options).tasks_run
    assert tasks > 1 or name == "c.csv"  # There each block starts within a chain.
    assert stored(out) == stored(whole)
    # `whole` has one claim for the file, as release 0.1.0 makes for any such file.
    ledger = whole / ".lrbatch" / "ledger.json"
    ledger.write_text(json.dumps(json.loads(ledger.read_text()) | {"inspections": {}}))
    assert [main(["verify", str(folder), "--quiet"]) for folder in (out, whole)] == [0, 0]
    assert lrbatch.run(source, whole, **options).tasks_run == 0


def test_a_resumed_run_does_only_what_is_missing(small_cuts, data, out):
    small_cuts()
    source = save(data / "a.gz", FILES["a.gz"]())
    tasks, rows = lrbatch.run(source, out).tasks_run, stored(out)
    sorted(out.glob("graphs/*"))[2].unlink()
    summary = lrbatch.run(source, out)
    assert (summary.tasks_run, summary.tasks_reused, stored(out)) == (1, tasks - 1, rows)
    assert max(pq.read_table(out / "timings.parquet")["graphs"].to_pylist()) < len(rows) / 3


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:-8] + bytes(8)])
def test_damage_at_the_end_gives_no_verdicts(damage, small_cuts, data, out):
    small_cuts()
    assert "cannot be read" in str(failure_of(save(data / "a.gz", damage(FILES["a.gz"]())), out))
    assert not list(out.glob("graphs/*"))


@pytest.mark.parametrize("held", [0, 1 << 30])
def test_ranges_in_any_order_and_one_pass_for_those_in_order(held, data, monkeypatch):
    monkeypatch.setattr(one_pass, "_SKIPPED_BYTES", held)
    text, rng = IDS_FIRST.encode(), random.Random(held)
    [file] = Origin.of(save(data / "a.gz", gzip.compress(text)), {}).listing.files
    opened, blocks = [], InputFile.blocks
    monkeypatch.setattr(InputFile, "blocks", lambda *given: opened.append(1) or blocks(*given))
    cuts = [0, *sorted(rng.sample(range(1, len(text)), 30)), len(text)]
    ranges = list(itertools.pairwise(cuts))

    def is_right(ends):
        return b"".join(one_pass.decoded_range(file, None, *ends)) == text[slice(*ends)]

    with one_pass.sharing_passes(), ThreadPoolExecutor(4) as pool:
        assert all(map(is_right, ranges))
        assert len(opened) == 1
        assert all(pool.map(is_right, rng.sample(ranges, len(ranges)) * 2))
