"""`run`, and how its arguments combine with a config file."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from lrbatch.errors import LrbatchError, UsageError
from lrbatch.job.driver import Request, run_job
from lrbatch.options.config import Config, check_storage_options, load_config
from lrbatch.options.settings import RUN_KEYWORDS, PathLike, RunOptions, Settings, check_options
from lrbatch.outcome import RunSummary
from lrbatch.shard import Shard


def run(
    input: PathLike | Sequence[Shard] | None = None,
    output: PathLike | None = None,
    *,
    config: PathLike | None = None,
    client: Any = None,
    storage_options: Mapping[str, Any] | None = None,
    **options: Unpack[RunOptions],
) -> RunSummary:
    """Classify every graph of a file, folder, glob, URL or list of shards into an output folder.

    The options are the flags of `lrbatch run`; they override those in the TOML file `config`.
    `client` is a `distributed.Client` to run on. Finished tasks of an earlier run are reused.

    Invalid graphs raise nothing: they are counted, and set the summary's `exit_status`. An
    unfinished output always raises `LrbatchError`, with a `summary` if only some inputs failed.

        run("edges/", "out/", rotation=False, keep=["name"]).planar
    """
    request = resolve(input, output, config, options, storage_options)
    if client is not None and not hasattr(client, "submit"):
        raise UsageError(f"client must be a distributed.Client, not {type(client)}")
    summary = run_job(dataclasses.replace(request, client=client))
    if request.settings.json:
        print(summary.to_json())
    if summary.failed and summary.plan is None:
        more = f" (and {len(summary.failed) - 1:,} more failed)" if summary.failed[1:] else ""
        error = LrbatchError(summary.failed[0]["error"] + more)
        error.summary = summary
        raise error
    return summary


def resolve(
    source: Any,
    output: PathLike | None,
    config: PathLike | None,
    options: Mapping[str, object],
    storage_options: Mapping[str, Any] | None = None,
) -> Request:
    file = Config() if config is None else load_config(config)
    settings = Settings(**file.options | check_options(options, RUN_KEYWORDS))
    source = file.input if source is None else source
    output = file.output if output is None else output
    if source in (None, "") or not output:
        raise UsageError("give INPUT and OUTPUT, as arguments or as keys of the config")
    if output == "-":
        raise UsageError("OUTPUT must be a folder; for a pipe, see lrbatch filter")
    if not isinstance(source, str | os.PathLike):
        source = list(source) if hasattr(source, "__iter__") else [source]
    if settings.keep_graph is None:  # What cannot be read again is kept.
        settings = dataclasses.replace(
            settings, keep_graph=source == "-" or isinstance(source, list)
        )
    if settings.max_invalid is None and settings.max_new_invalid is None:
        settings = dataclasses.replace(settings, max_invalid=0)
    storage = file.storage_options | check_storage_options(storage_options or {})
    return Request(source, output, settings, storage)
