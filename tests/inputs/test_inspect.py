"""`lrbatch inspect` shows what a run would read, and a stored reading is not decided again."""

import json
import os
import tomllib

import pytest

import lrbatch
from lrbatch.cli.main import main
from lrbatch.errors import as_flags
from lrbatch.formats.reading.sample import Sample
from lrbatch.formats.reading.source import InputFile
from lrbatch.job import overview
from tests.formats.test_advice import KIND_CASES, KINDS, warnings_of
from tests.formats.test_recognition import CASES, COUNTED, IS_K5, SAMPLES, rows
from tests.support.graphs import K4, K5, stored, write
from tests.support.programs import command
from tests.support.readings import has_verdict, inspected, reading, save

SOURCES = [(SAMPLES / c["file"], c.get("options", c.get("stops_without", ""))) for c in CASES]
SOURCES += [(KINDS / c["file"], c.get("options", c.get("right_with", ""))) for c in KIND_CASES]


@pytest.mark.parametrize(("source", "flags"), SOURCES, ids=lambda value: getattr(value, "name", ""))
def test_it_agrees_with_a_run_and_its_options_pin_the_reading(source, flags, out):
    found, shown = reading(source, out, flags), inspected(source, flags)
    if isinstance(found, Exception):
        assert shown.exit_status == found.exit_status
        assert str(found).startswith(shown.error)
        return
    record = json.loads((out / "run.json").read_text())
    assert (shown.format, shown.skipped) == (record["input_format"], record["skipped"])
    assert (shown.readings, shown.warnings) == (record["detected"], record["warnings"])
    graphs = [(g.source_file, g.graph_id, g.num_vertices, g.error) for g in shown.graphs]
    assert graphs
    assert set(graphs) <= set(stored(out, "source_file", "graph_id", "num_vertices", "error"))
    assert reading(source, out, as_flags(shown.options)) == found


def test_the_text_has_files_graphs_and_a_config(data, out, capsys):
    write(data / "n=5/a.parquet", {"id": ["k5", "bad\x1b"], "edges": [K5, [[0, 9]]]})
    save(data / "notes.md", "Nothing.")
    assert main(["inspect", str(data)]) == 0
    text = capsys.readouterr().out
    assert text.startswith("Reads 1 Parquet file: n=5/a.parquet\nSkips 1 file: notes.md\n")
    assert "graph k5: 5 vertices and 10 edges: (0, 1) (0, 2) (0, 3) (0, 4) (1, 2) ...\n" in text
    assert "graph bad\\x1b: invalid: label out of range" in text
    config = text.partition("In a config file:\n")[2]
    assert tomllib.loads(config)["vertices_column"] == "n"
    assert lrbatch.run(data, out, config=save(out.with_name("job.toml"), config)).nonplanar == 1


def test_a_doubt_shows_each_reading_and_nothing_is_written(data):
    save(data / "a.txt", COUNTED)
    done = command("inspect", "a.txt", "--json", cwd=data)
    shown = json.loads(done.stdout)
    assert (done.returncode, shown["graphs"]) == (2, [])
    sizes = {
        other["flags"]: [(g["num_vertices"], g["num_edges"]) for g in other["result"]["graphs"]]
        for other in shown["alternatives"]
    }
    assert sizes == {"--no-header": [(6, 11)], "--input-format counted": [(5, 10)]}
    assert os.listdir(data) == ["a.txt"]


def test_a_folder_of_two_formats_shows_both(data):
    save(data / "a.g6", "D~{\n")
    write(data / "b.parquet", {"edges": [K4]})
    results = [other.result for other in inspected(data).alternatives]
    assert [(r.files, r.graphs[0].num_edges) for r in results] == [
        (["a.g6"], 10),
        (["b.parquet"], 6),
    ]


def test_standard_input(data):
    done = command("inspect", "-", input="graph_id,u,v\n" + rows("7,{},{}"))
    assert "graph 7: 5 vertices and 10 edges" in done.stdout


def test_the_command_that_a_doubt_names_has_the_options_of_the_run(data, out):
    stop = reading(save(data / "a b.txt", COUNTED), out, "--labels names")
    assert f"`lrbatch inspect '{data}/a b.txt' --labels names` shows" in str(stop)


LARGE = {
    "a.csv": "graph_id,u,v\n" + rows("7,{},{}") * 30_000,
    "a.g6": "D~{\n" * 600_000,
    "a.jsonl": (json.dumps({"edges": K5}) + "\n") * 30_000,
    "a.json": json.dumps([{"edges": K5}] * 30_000),
    "a.txt": ("5 10\n" + " ".join(f"{u} {v}" for u, v in K5) + "\n") * 100_000,
}


@pytest.mark.parametrize("name", LARGE)
def test_only_the_start_of_a_large_file_is_read(name, data, monkeypatch):
    monkeypatch.setattr(overview, "MOST_BYTES", 1 << 16)
    source, sizes, blocks = save(data / name, LARGE[name]), [], InputFile.blocks

    def counted(file, *size):
        for block in blocks(file, *size):
            sizes.append(len(block))
            yield block

    monkeypatch.setattr(InputFile, "blocks", counted)
    shown = inspected(source)
    assert {(g.num_vertices, g.is_whole) for g in shown.graphs} == {(5, name != "a.csv")}
    assert sum(sizes) < len(LARGE[name]) / 2


def test_a_graph_that_goes_beyond_the_start_is_not_shown_in_part(data, monkeypatch):
    monkeypatch.setattr(overview, "MOST_BYTES", 200)
    for name, text in {
        "a.col": "p edge 5\n" + rows("e {} {}") * 9,
        "a.adjlist": "a b c\n" * 99,
    }.items():
        shown = inspected(save(data / name, text), f"--input-format {name[2:]}")
        assert (shown.error, shown.graphs) == (None, [])


def test_only_some_files_of_a_large_folder_are_opened(data, monkeypatch, capsys):
    monkeypatch.setattr("lrbatch.inputs.selection._HASTY_LOOKS", 3)
    for i in range(40):
        save(data / f"{i}.txt", rows("{} {}"))
    opened, open_file = set(), InputFile.open
    monkeypatch.setattr(InputFile, "open", lambda f, **o: opened.add(f.name) or open_file(f, **o))
    assert main(["inspect", str(data), "--graph-per", "file"]) == 0
    assert "Only 10 of the 40 files were previewed" in capsys.readouterr().out
    assert len(opened) == 10
    assert "39.txt" in opened


def test_the_options_leave_open_what_differs_between_files(data, out):
    for name in "012345":
        save(data / f"{name}.txt", "source target\n" * (name == "5") + rows("{} {}"))
    flags = as_flags(inspected(data, "--graph-per file").options)
    assert reading(data, out, flags) == IS_K5 * 6


def test_no_options_are_given_that_would_bring_in_a_skipped_file(data):
    save(data / "a.txt", "a b\nb c\nc a\n")
    save(data / "b.dat", "CCO,eth\nCCN,am\nCCCC,bu\n")
    shown = inspected(data)
    assert (shown.skipped, shown.options) == (["b.dat"], {})


def test_the_previewed_files_must_agree_as_in_a_run(data):
    save(data / "a.jsonl", '{"edges": [[0, 1]]}')
    save(data / "b.jsonl", '{"graph_id": 1, "src": 0, "dst": 1}')
    assert "give them to separate runs" in inspected(data).error
    save(data / "a.col", "p edge 2 1\ne 0 1\n")
    save(data / "b.col", "p edge 2 1\ne 1 2\n")
    assert [g.first_edges for g in inspected(data / "*.col").graphs] == [[[1, 2]]] * 2


def test_a_blank_file_or_a_long_line_is_no_error(data, monkeypatch):
    save(data / "a.txt", rows("{} {}"))
    save(data / "b.txt", "\n")
    assert len(inspected(data, "--graph-per file").graphs) == 1
    assert "is empty" in inspected(save(data / "c.csv", "# nothing\n"), "--no-header").error
    monkeypatch.setattr(overview, "MOST_BYTES", 50)
    shown = inspected(save(data / "a.jsonl", json.dumps({"edges": K5 * 100})))
    assert (shown.error, shown.graphs) == (None, [])


@pytest.mark.parametrize("name", ["spaced_header.csv", "CID-SMILES", "matrices.mat", "stack.npy"])
@pytest.mark.parametrize("in_folder", [False, True])
def test_resuming_and_verifying_use_the_stored_reading(name, in_folder, data, out, monkeypatch):
    source = save(data / name, (SAMPLES / name).read_bytes())
    source = data if in_folder else source
    assert has_verdict(reading(source, out))
    monkeypatch.setattr(Sample, "__init__", None)
    assert lrbatch.run(source, out).tasks_run == 0
    assert main(["verify", str(out)]) == 0


def test_a_changed_file_is_decided_again(data, out):
    lrbatch.run(save(data / "a.csv", "u,v\n" + rows("{},{}", K4)), out)
    lrbatch.run(save(data / "a.csv", rows("{};{}")), out)
    assert stored(out, "num_vertices", "num_edges", "is_planar") == IS_K5


def test_a_header_that_a_release_took_stays_one_with_a_warning(data, out):
    source = save(data / "a.txt", (KINDS / "u-v-labels.txt").read_text())
    lrbatch.run(source, out, header=True)
    record = json.loads((out / "run.json").read_text())
    record["settings"]["header"] = None  # As a release recorded it, which asked no question.
    (out / "run.json").write_text(json.dumps(record))
    assert lrbatch.run(source, out).planar == 1
    assert "give --no-header if it is an edge, with --force" in warnings_of(out)[0]
    assert main(["verify", str(out)]) == 0
    assert lrbatch.run(source, out, header=False, force=True).nonplanar == 1
