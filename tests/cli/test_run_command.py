import datetime
import json
import os
import pkgutil
import pty
import subprocess
import sys

import pyarrow as pa
import pytest

from lrbatch import run
from lrbatch.cli.main import main
from tests.support.graphs import K4, K5, stored, write
from tests.support.programs import LRBATCH, command, wait_until


@pytest.fixture
def lrbatch(capsys):
    """The command in this process: (status, output, messages)."""
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


@pytest.fixture
def dataset(data):
    return write(data / "a.parquet", {"edges": [K4, K5], "a": [1, 2], "b": [3, 4]})


def test_says_what_it_detected_and_what_it_found(dataset, out):
    done = command("run", dataset, out)
    assert done.returncode == 0
    assert done.stdout.startswith("2 graphs: 1 planar, 1 non-planar, 0 invalid\n")
    assert "each row has a list of edges in the column edges" in done.stderr
    assert "isolated vertices cannot be seen" in done.stderr
    assert "\x1b" not in done.stderr


def test_json_is_all_there_is_on_standard_output(lrbatch, dataset, out):
    _, output, messages = lrbatch("run", dataset, out, "--json", "--quiet")
    counts = {"graphs": 2, "planar": 1, "nonplanar": 1, "invalid": 0}
    assert (counts | {"tasks_run": 1, "tasks_reused": 0}).items() <= json.loads(output).items()
    assert json.loads(output)["wall_seconds"] > 0
    assert messages == ""


def test_quiet_prints_nothing_when_all_is_well(lrbatch, dataset, out):
    assert lrbatch("run", dataset, out, "--quiet") == (0, "", "")


def test_invalid_graphs_set_the_exit_status(lrbatch, data, out):
    write(data / "a.parquet", {"id": ["x", "y\x1b[2J"], "edges": [K4, None]})
    status, _, messages = lrbatch("run", data, out, "--quiet")
    assert status == 3
    assert "a.parquet: graph y\\x1b[2J: null edge list" in messages
    assert (out / "_SUCCESS").exists()
    assert lrbatch("run", data, out, "--max-invalid", 1)[0] == 0


def test_flags_override_the_config_whose_paths_are_relative_to_it(lrbatch, dataset, tmp_path, out):
    config = tmp_path / "job.toml"
    config.write_text('input = "in"\noutput = "out"\nrows = "none"\nno_rotation = true\n')
    flags = ["--rows", "planar", "--keep", "a", "--keep", "b"]
    assert lrbatch("run", "--config", config, *flags)[0] == 0
    [row] = stored(out)
    assert (row["a"], row["b"], "rotation" in row) == (1, 3, False)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "COMMAND"),
        (["run", "in"], 2, "give INPUT and OUTPUT"),
        (["run", "in", "out", "--worker", "2"], 2, "unrecognized arguments: --worker"),
        (["run", "in", "out", "--workers", "0"], 2, "workers cannot be 0"),
        (["run", "--config", "none.toml"], 2, "none.toml: cannot read the config"),
        (["run", "missing", "out"], 1, "missing: no such file or folder"),
        (["run", "in", "in/a.parquet/../out"], 2, "OUTPUT is inside INPUT"),
        (["run", "in/a.parquet", "in/a.parquet/out"], 1, "cannot be written"),
    ],
)
def test_mistakes_get_one_message(arguments, status, message, dataset, tmp_path):
    done = command(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr.splitlines()[-1]


def test_a_closed_pipe_does_not_hide_the_exit_status(data, out):
    write(data / "a.parquet", {"edges": [K4, None]})
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*LRBATCH, "run", data, out], stdout=writer, stderr=writer)
    os.close(writer)
    assert done.returncode == 3


def test_a_terminal_gets_a_bar_with_rate_and_time_left(dataset, out):
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    subprocess.run([*LRBATCH, "run", dataset, out], stderr=terminal, env=environment, check=True)
    shown = os.read(screen, 1 << 16).decode()
    os.close(screen)
    os.close(terminal)
    assert "━" in shown
    assert "graphs/s, 0:00:00 left" in shown


def test_a_log_gets_the_time_and_the_phase_however_long_a_step_takes(
    lrbatch, dataset, out, monkeypatch
):
    def waiting_for_a_line(step, text):
        def slow(*arguments, **options):
            wait_until(lambda: any(text in line for line in said))
            return step(*arguments, **options)

        return slow

    said = []
    monkeypatch.setattr("lrbatch.job.progress.LOG_INTERVAL_SECONDS", 0.01)
    monkeypatch.setattr("lrbatch.console.tell", said.append)
    steps = {
        "driver.prepare": "looking at INPUT",
        "driver.warm_up": "machine code",
        "build.publish": "2 of 2 graphs",
        "driver.finish": "swapping",
    }
    for name, text in steps.items():
        step = pkgutil.resolve_name(f"lrbatch.job.{name}")
        monkeypatch.setattr(f"lrbatch.job.{name}", waiting_for_a_line(step, text))
    lrbatch("run", dataset, out)
    for text in steps.values():
        line = next(line for line in said if text in line)
        assert datetime.datetime.fromisoformat(line.split()[1]).tzinfo is not None


def test_help_loads_no_heavy_library():
    arguments = [sys.executable, "-X", "importtime", "-m", "lrbatch", "run", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True)
    assert "--no-rotation" in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in loaded
    assert not loaded & {"numba", "numpy", "pyarrow", "pandas", "dask"}


def test_flags_may_stand_between_the_paths(data, out):
    (data / "a.g6").write_text("D~{\n")
    assert "1 non-planar" in command("run", data, "--workers", 1, out).stdout


def test_it_does_without_pandas_also_for_nanoseconds(data, out, tmp_path):
    moments = pa.array([1_000_000_001, 1_000_000_002], pa.timestamp("ns"))
    write(data / "a.parquet", {"id": moments, "edges": [K4, K5], "seen": moments})
    write(
        data / "b.parquet",
        {"id": moments, "edges": [K4, None], "seen": moments.cast(pa.timestamp("us"), safe=False)},
    )
    options = "--keep", "seen", "--where", "seen is not null"
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = command("run", data, out, *options, "--max-invalid=1", env=environment)
    assert done.returncode == 0
    assert "pyarrow.lib" in done.stderr
    assert "pandas.core" not in done.stderr
    run(data, tmp_path / "with pandas", keep=["seen"], where="seen is not null")
    assert stored(out) == stored(tmp_path / "with pandas")


def test_a_run_on_local_files_does_not_wait_for_fsspec(data, out):
    write(data / "a.parquet", {"edges": [K4, K5]})
    done = command("run", data, out, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    assert "pyarrow.lib" in done.stderr
    assert "fsspec" not in done.stderr


def test_edge_rows_with_ids_in_nanoseconds_need_no_pandas_either(data, out):
    ids = pa.array([1, 1, 2], pa.timestamp("ns"))
    write(data / "a.parquet", {"graph_id": ids, "src": [0, 1, 0], "dst": [1, 2, 1], "n": [4, 4, 2]})
    assert command("run", data, out).returncode == 0
    assert stored(out, "num_vertices", "num_edges") == [(4, 2), (2, 1)]
