"""Every public name, signature, keyword and flag of each release is still there."""

import argparse
import dataclasses
import inspect
import json
import pickle
from pathlib import Path
from unittest import mock

import pytest

import lrbatch
from lrbatch.cli.main import parse

DATA = Path(__file__).parent / "data"
# What each release's pickles hold, in their order. Release 0.1.0 has only the first two.
PICKLED = [
    lrbatch.Embedding({0: [1], 1: [0]}),
    lrbatch.Witness([(0, 1)], "K5"),
    lrbatch.Shard("empty", list, {"n": 5}),
    lrbatch.RunSummary(
        graphs=3,
        planar=1,
        nonplanar=1,
        invalid=1,
        properties={"apex": 2},
        proved=1,
        uncertified=1,
        rows=3,
        tasks_run=1,
        tasks_reused=2,
        wall_seconds=0.5,
        output="out",
        exit_status=3,
        invalid_examples=[{"source_file": "a.parquet", "graph_id": 2, "error": "null edge list"}],
    ),
]


def parameters(function):
    return [
        [p.name, p.kind.name, repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def describe_names():
    found = {}
    for name in set(lrbatch.__all__) - {"__version__"}:
        value = getattr(lrbatch, name)
        if not inspect.isclass(value):
            found[name] = parameters(value)
            continue
        found[f"{name}: module and bases"] = [value.__module__, *map(str, value.__bases__)]
        if dataclasses.is_dataclass(value):
            found[name] = parameters(value)
        for member, method in inspect.getmembers(value, inspect.isfunction):
            found |= {} if member.startswith("_") else {f"{name}.{member}": parameters(method)}
    return found


def describe_flags():
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True) as method,
        pytest.raises(ValueError, match="unpack"),
    ):
        parse([])
    commands = method.call_args[0][0]._actions[-1].choices
    return {
        f"{command} {flag}": [
            *(type(action).__name__, action.nargs, repr(action.default), action.required),
            *sorted(action.choices or ()),
        ]
        for command, parser in commands.items()
        for action in parser._actions
        for flag in action.option_strings or [action.dest]
    }


@pytest.fixture(scope="module", params=["0.1.0", "0.2.0"])
def released(request):
    return json.loads((DATA / f"interface-{request.param}.json").read_text())


def test_names_and_signatures(released):
    now = describe_names()
    for name, parts in released["names"].items():
        assert [part for part in now[name] if part in parts] == parts, name
        added = [part for part in now[name] if part not in parts]
        assert all(kind == "KEYWORD_ONLY" and "_empty" not in value for _, kind, value in added)


def test_flags(released):
    now = describe_flags()
    for flag, facts in released["flags"].items():
        kind, count, default, is_required = facts[:4]
        allowed = [[kind, count, default, is_required]]
        if count is None and is_required and " -" not in flag:  # An argument may become optional.
            allowed.append([kind, "?", default, False])
        assert now[flag][:4] in allowed, flag
        assert set(now[flag][4:]) >= set(facts[4:]), flag


@pytest.mark.parametrize("name", ["run", "classify"])
def test_keywords(name, released):
    for keyword in released[name]:
        with pytest.raises(lrbatch.UsageError, match=f"{keyword} cannot be"):
            getattr(lrbatch, name)(None, **{keyword: object()})


def test_pickles(released):
    loaded = [pickle.loads(text.encode()) for text in released["pickles"]]
    assert loaded
    assert loaded == PICKLED[: len(loaded)]
