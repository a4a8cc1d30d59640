"""Through s3fs, against a moto server on loopback."""

import functools
import http.server
import io
import json
import os
import socket
import subprocess
import sys
import threading
import urllib.request
import uuid
from concurrent.futures import ThreadPoolExecutor

import fsspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import s3fs
from fsspec.implementations.memory import MemoryFileSystem

import lrbatch
from lrbatch.files import lease, lock
from lrbatch.files.locate import locate
from lrbatch.files.secrets import find_secrets, scrub, without_credentials
from tests.support.graphs import K4, K5, ROOT, snapshot
from tests.support.programs import LRBATCH, background, command, exhaustive, s3_server, wait_until

KEY, SECRET = "key-0123456789", "secret-abcdefghij"
FOREIGN = json.dumps({"machine": "elsewhere", "pid": 1, "run": "x"}).encode()


@pytest.fixture(scope="module")
def endpoint():
    with s3_server() as url:
        yield url


@pytest.fixture
def options(endpoint, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("AWS_ENDPOINT_URL", endpoint)
    return {"key": KEY, "secret": SECRET, "endpoint_url": endpoint}


@pytest.fixture
def s3(options):
    return s3fs.S3FileSystem(**options, use_listings_cache=False)


@pytest.fixture
def bucket(s3):
    name = f"s3://b{uuid.uuid4().hex}"
    s3.mkdir(name)
    for p in ("1", "a%20b"):
        upload(s3, f"{name}/in/p={p}/a.parquet", {"edges": [K4, K5]})
    s3.pipe(f"{name}/in/_SUCCESS", b"")
    return name


@pytest.fixture
def run(bucket, options):
    return lambda source="in", output="out", **more: lrbatch.run(
        f"{bucket}/{source}", f"{bucket}/{output}", storage_options=options, **more
    )


def upload(s3, url, columns):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content)
    s3.pipe(url, content.getvalue())


def test_runs_resumes_and_reads_back(run, s3, bucket, options):
    assert (run().tasks_run, run().tasks_reused) == (2, 2)
    upload(s3, f"{bucket}/in/p=1/a.parquet", {"edges": [K5, K4]})
    upload(s3, f"{bucket}/in/p=3/a.parquet", {"edges": [K5]})
    summary = run()
    assert (summary.tasks_run, summary.tasks_reused) == (2, 1)
    results = lrbatch.read_results(f"{bucket}/out", ["p", "is_planar"], storage_options=options)
    assert results.values.tolist() == [
        ["a b", True],
        ["a b", False],
        ["1", False],
        ["1", True],
        ["3", False],
    ]
    s3.rm(s3.glob(f"{bucket}/out/graphs/p=3/*"))
    assert run().tasks_run == 1
    assert len(s3.find(f"{bucket}/out")) == 3 + 4 + 1


def test_distinct_reads_and_writes_the_store(run, s3, bucket, options):
    graphs = run(canonical=True).graphs
    output, file = f"{bucket}/out", f"{bucket}/first.g6"
    found = lrbatch.distinct(output, to=file, storage_options=options)
    assert (found.graphs, found.distinct) == (graphs, len(set(s3.cat(file).split())))
    assert lrbatch.distinct(output, output, storage_options=options).novel == 0


def test_files_globs_text_and_regrouping(run, s3, bucket, monkeypatch):
    monkeypatch.setattr("lrbatch.inputs.scopes.IN_MEMORY_WEIGHT", 0)
    s3.pipe(f"{bucket}/a.g6", b"C~\nD~{\n" * 100_000)
    s3.pipe(
        f"{bucket}/a.csv",
        b"graph_id,u,v\n" + b"".join(b"%d,%d,%d\n" % (g, u, v) for u, v in K5 for g in (1, 2)),
    )
    assert run("in/p=1/a.parquet", "one").graphs == 2
    assert run("in/p=[0-9]/*.parquet", "glob").graphs == 2
    assert run("a.g6", "text", rows="none").planar == 100_000
    assert run("a.csv", "rows").nonplanar == 2


def test_refusals(run, s3, bucket):
    s3.pipe(f"{bucket}/mine/notes.txt", b"mine")
    for source, output, message in [
        ("in", "in/out", "OUTPUT is inside INPUT"),
        ("in", "mine", "not an lrbatch output"),
        ("missing", "out", "no such file or folder"),
    ]:
        with pytest.raises(lrbatch.LrbatchError, match=message):
            run(source, output)


def test_options_from_the_config_reach_cluster_workers_and_no_record(s3, bucket, options, tmp_path):
    table = "".join(f'{name} = "{value}"\n' for name, value in options.items())
    config = tmp_path / "job.toml"
    config.write_text(f'input = "{bucket}/in"\noutput = "{bucket}/out"\n[storage_options]\n{table}')
    s3.pipe(f"{bucket}/in/p=1/bad.parquet", b"junk")
    done = command("run", "--config", config, "--scheduler", "processes", "--workers", 1, "--json")
    assert (done.returncode, json.loads(done.stdout)["graphs"]) == (1, 4)
    s3.rm(f"{bucket}/in/p=1/bad.parquet")
    for _ in range(2):
        subprocess.run([sys.executable, ROOT / "pipelines" / "nightly.py", config], check=True)
    assert s3.cat(f"{bucket}/out/history.jsonl").count(b'"tasks_reused": 2') == 2
    everything = done.stdout + done.stderr + str(s3.cat(s3.find(f"{bucket}/out")))
    assert KEY not in everything
    assert SECRET not in everything


def test_a_killed_run_blocks_nothing_and_a_live_one_does(bucket, s3, options, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", KEY)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
    with background(*LRBATCH, "run", "-", f"{bucket}/out", stdin=subprocess.PIPE):
        wait_until(lambda: s3.exists(f"{bucket}/out/.lrbatch/lease"))
        assert (
            "another run is writing here" in command("run", f"{bucket}/in", f"{bucket}/out").stderr
        )
    assert s3.exists(f"{bucket}/out/.lrbatch/lease")
    assert command("run", f"{bucket}/in", f"{bucket}/out").returncode == 0


def test_a_lease_from_another_machine_expires_and_its_loser_stops(bucket, s3, options, monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.1)
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.5)
    s3.pipe(f"{bucket}/state/lease", FOREIGN)

    def is_lost():
        s3.pipe(f"{bucket}/state/lease", FOREIGN)
        try:
            check()
        except lrbatch.LrbatchError:
            return True
        return False

    with lock.locked(locate(f"{bucket}/state", options), "out") as check:
        check()
        wait_until(is_lost)


@pytest.mark.parametrize("left", [None, FOREIGN, b"damaged"], ids=["free", "expired", "damaged"])
@pytest.mark.parametrize("quirk", ["", *exhaustive("ignoring", "refusing")])
def test_only_one_of_two_runs_gets_the_lease(left, quirk, bucket, s3, options, monkeypatch):
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.3)
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 5 if quirk else 1.5)
    keys = f"{quirk}late-0.1", f"{quirk}late-0.7"
    folders = [locate(f"{bucket}/state", options | {"key": key}) for key in keys]
    if left:
        s3.pipe(f"{bucket}/state/lease", left)
    both_have_tried = threading.Barrier(2, timeout=60)

    def holds(folder):
        folder.exists()
        both_have_tried.wait()
        try:
            with lock.locked(folder, "out"):
                both_have_tried.wait()
                return True
        except lrbatch.LrbatchError:
            both_have_tried.wait()
            return False

    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(holds, folders)) == [False, True]


def test_a_waiting_run_goes_on_once_the_lease_is_released(bucket, s3, options, monkeypatch):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 1e9)
    s3.pipe(f"{bucket}/state/lease", FOREIGN)
    threading.Timer(0.7, s3.rm, [f"{bucket}/state/lease"]).start()
    with lock.locked(locate(f"{bucket}/state", options), "out"):
        assert s3.cat(f"{bucket}/state/lease") != FOREIGN


@pytest.mark.parametrize(
    ("mount", "has_lease"),
    [("lustre rw,localflock", True), ("nfs rw,local_lock=all,hard", True), ("lustre flock", False)],
)
def test_a_lock_that_binds_one_machine_comes_with_a_lease(mount, has_lease, tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "MOUNTS", tmp_path / "mounts")
    lock.MOUNTS.write_text(f"a / ext4 rw 0 0\nb {tmp_path}/a\\040b {mount} 0 0\n")
    with lock.locked(locate(tmp_path / "a b" / "state", None), "out"):
        assert (tmp_path / "a b" / "state" / "lease").exists() == has_lease
    assert not list((tmp_path / "a b" / "state").iterdir())


def test_a_small_task_takes_few_requests_and_a_large_one_goes_by_a_draft(run, s3, bucket, endpoint):
    def requests(output):
        before = int(urllib.request.urlopen(f"{endpoint}/requests").read())
        run(output=output)
        return int(urllib.request.urlopen(f"{endpoint}/requests").read()) - before

    for_two = requests("two")
    for p in range(10):
        upload(s3, f"{bucket}/in/p=x{p}/a.parquet", {"edges": [K5]})
    assert requests("twelve") - for_two <= 10 * 5
    ids = np.random.default_rng(0).integers(2**62, size=60_000)
    upload(s3, f"{bucket}/large.parquet", {"id": ids, "edges": [[[0, 1]]] * len(ids)})
    run("large.parquet", "large")
    [part] = s3.find(f"{bucket}/large/graphs")
    assert s3.size(part) > 1 << 18
    assert np.array_equal(pq.read_table(pa.BufferReader(s3.cat(part)))["graph_id"], ids)


@pytest.mark.parametrize("url", ["ftp://127.0.0.1:1/out", "sftp://127.0.0.1:1/out", "data://out"])
def test_a_store_that_cannot_hold_an_output_is_refused_first(url, data):
    with pytest.raises(lrbatch.UsageError, match="cannot hold an OUTPUT"):
        lrbatch.run(data / "not even looked for", url)


def test_a_cache_before_a_store_is_no_reason_to_refuse_it(data, out):
    (data / "a.g6").write_text("D~{\n")
    assert lrbatch.run(data, f"simplecache::file://{out}").nonplanar == 1


def test_verify_sees_another_digest(run, s3, bucket, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", KEY)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
    s3.pipe(f"{bucket}/a.g6", b"EFz_\n")
    run("a.g6")
    s3.pipe(f"{bucket}/a.g6", b"E{Sw\n")
    assert "a.g6: has changed since the run" in command("verify", f"{bucket}/out").stderr


class QuotesInOneReply(MemoryFileSystem):
    """As adlfs gives ETags."""

    protocol = "quoting"

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.removeprefix("quoting://"))

    def info(self, path, **options):
        return super().info(path, **options) | {"etag": '"0x8D"'}

    def find(self, path, **options):
        return {name: e | {"etag": "0x8D"} for name, e in super().find(path, **options).items()}


@pytest.mark.parametrize("lines", [1, 300_000])
def test_an_etag_is_the_same_in_quotes(lines, out):
    fsspec.register_implementation("quoting", QuotesInOneReply, clobber=True)
    QuotesInOneReply().pipe("/in/a.g6", b"D~{\n" * lines)
    assert lrbatch.run("quoting://in", out, workers=1).nonplanar == lines
    assert lrbatch.run("quoting://in", out).tasks_run == 0


@pytest.mark.parametrize(
    "url", [f"s3://{KEY}:{SECRET}@bucket/in", f"nosuch://u:{SECRET}@h/p?sig={KEY}"]
)
def test_a_credential_in_a_url_is_in_no_message(url, options, out, monkeypatch):
    monkeypatch.setattr("lrbatch.files.storage_errors.PAUSES_SECONDS", ())
    with pytest.raises(lrbatch.LrbatchError) as caught:
        lrbatch.run(url, out, storage_options=options)
    assert KEY not in str(caught.value)
    assert SECRET not in str(caught.value)


def test_scrubbing(monkeypatch):
    monkeypatch.setenv("AWS_SESSION_TOKEN", "from-environment")
    url = "sftp://user:pa/ss%40@host/a?b.parquet"
    secrets = find_secrets(
        url, {"client_kwargs": {"aws_secret_access_key": "nested"}, "region": "west"}
    )
    assert without_credentials(url) == "sftp://host/a?b.parquet"
    assert without_credentials("http://me:p@ss@host:80/a?token") == "http://host:80/a"
    assert without_credentials("https://host:80/a@b") == "https://host:80/a@b"
    assert scrub("pa/ss@ nested west from-environment", secrets) == "*** *** west ***"


def test_another_spelling_of_the_bucket_is_the_same_place(bucket, options):
    with pytest.raises(lrbatch.UsageError, match="OUTPUT is inside INPUT"):
        lrbatch.run(f"{bucket}/in", f"s3a{bucket[2:]}/in/out", storage_options=options)


def test_storage_without_stamps_is_never_reused(data, out):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=data)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for line, planar in [("D~{", 0), ("D??", 1)]:
            (data / "a.g6").write_text(line)
            url = f"http://127.0.0.1:{server.server_port}/a.g6?{SECRET}"
            assert lrbatch.run(url, out).planar == planar
        server.shutdown()
    assert SECRET not in str(snapshot(out))


def test_a_stalled_store_does_not_hold_up_an_interrupt(options):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        environment = os.environ | {"AWS_ACCESS_KEY_ID": KEY, "AWS_SECRET_ACCESS_KEY": SECRET}
        environment["AWS_ENDPOINT_URL"] = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with background(*LRBATCH, "run", "s3://a/in", "s3://a/out", env=environment) as process:
            silent.settimeout(60)
            with silent.accept()[0]:
                process.terminate()
                assert process.wait(30) == 130
