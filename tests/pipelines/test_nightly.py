import json
import shutil
import subprocess
import sys

from tests.support.graphs import ROOT, write


def nightly(config):
    script = ROOT / "pipelines" / "nightly.py"
    done = subprocess.run([sys.executable, script, config], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_six_nights(tmp_path):
    config = shutil.copytree(ROOT / "configs", tmp_path / "configs") / "nightly.toml"
    arrivals = config.with_name("demo-graphs")
    assert nightly(config)[0] == 0
    assert nightly(config) == (0, "")
    write(arrivals / "n=9" / "a.parquet", {"graph_id": ["x", "y"], "edges": [[], None]})
    assert nightly(config) == (3, "nightly: invalid graphs: 1\n")
    assert nightly(config) == (0, "")
    (arrivals / "n=9" / "b.parquet").write_text("junk")
    assert "n=9/b.parquet" in nightly(config)[1]
    shutil.rmtree(arrivals)
    assert nightly(config)[0] == 1
    lines = (tmp_path / "out" / "nightly" / "history.jsonl").read_text().splitlines()
    assert [(n["exit_status"], n["graphs"], n["tasks_run"]) for n in map(json.loads, lines)] == [
        (0, 13_598, 8),
        (0, 13_598, 0),
        (3, 13_600, 1),
        (0, 13_600, 0),
        (1, 13_600, 0),
        (1, None, None),
    ]
    changes = json.loads(lines[2])["changes"]
    assert (changes["added"], changes["graphs"], changes["invalid"]) == (["n=9/a.parquet"], 2, 1)


def test_no_history_is_written_into_a_foreign_folder(tmp_path):
    config = tmp_path / "job.toml"
    config.write_text(f'input = "{ROOT}/configs/demo-graphs"\noutput = "."\n')
    assert nightly(config)[0] == 2
    assert list(tmp_path.iterdir()) == [config]
