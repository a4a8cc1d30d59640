"""Damaged files give graphs or an error of ours, and never a crash. Also run with bounds checks."""

import io
import json
import os
import random

import numpy as np
import pytest
import scipy.sparse

import lrbatch
from lrbatch.formats.json.parser import record_lines
from lrbatch.formats.reading.numbers import PLAIN, WORDS, read_numbers
from lrbatch.inputs.base import Environment
from lrbatch.inputs.origin import Origin
from lrbatch.options.formats import FORMATS
from lrbatch.options.settings import Settings
from tests.formats.test_recognition import SAMPLES
from tests.support.readings import save

ROUNDS = int(os.environ.get("LRBATCH_MUTATIONS", 40))
PIECES = [
    *(bytes([byte]) for byte in b'\0\n\r\t ,;:"#%-.e019{}[]<>*\\\xff'),
    *(b"\n\n", b"9" * 30, b"1e999", b"50000001", b"Graph 1, order 3.\n", b"\xc2\xb2"),
]


def archive(save_to):
    save_to(stream := io.BytesIO())
    return stream.getvalue()


SEEDS = {
    **{path.name: path.read_bytes() for path in SAMPLES.iterdir() if path.stem != "expected"},
    "showg.txt": b"\nGraph 1, order 3.\n  0 : 1\n  2;\n  1 : 0;\n  2 : 0;\n",
    "digits.txt": b"3\n011\n100\n100\n2\n01\n10\n",
    "labelled.csv": b",a,b,c\na,0,1.5,0\nb,1.5,0,1\nc,0,1,0\n",
    "weights.graph": b"3 2 11 2\n5 5 2 9\n5 5 1 9 3 9\n5 5 2 9\n",
    "modes.net": b"*Vertices 3 1\n*Matrix\n1 1\n*Arcslist\n1 2 3\n",
    "a.gexf": b'<gexf><graph><edges><edge source="a" target="b"/></edges></graph></gexf>',
    "a.npz": archive(lambda file: np.savez_compressed(file, np.eye(3), np.ones((4, 4)))),
    "sparse.npz": archive(
        lambda file: scipy.sparse.save_npz(file, scipy.sparse.csr_array(np.eye(3)), False)
    ),
}


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(min(len(content), rng.choice([20, 10**6])) + 1)
        start = rng.randrange(len(content) + 1)
        piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), content[start:][:9]])
        content[at : at + rng.choice([0, 1, 1, 4, 10**6])] = piece
    return bytes(content)


def graphs_in(path, input_format):
    """All of a run but the kernel, which trusts the labels that are checked here."""
    found = Origin.of(path, {}).open(Environment(Settings(input_format=input_format), 1, None))
    for piece in (piece for task in found.plan({}).tasks for piece in task.pieces):
        for batch in piece.batches(found.context):
            counts, offsets, *sides = batch.graphs
            for g in np.flatnonzero(counts >= 0):
                assert all((side[offsets[g] : offsets[g + 1]] < counts[g]).all() for side in sides)
    return found.context.format


def check(path, input_format=None):
    try:
        return graphs_in(path, input_format)
    except lrbatch.LrbatchError:
        return None
    except Exception as error:
        raise AssertionError(f"{input_format}: {path.read_bytes()[:400]!r}") from error


@pytest.mark.parametrize("name", sorted(SEEDS))
def test_mutated_files(name, data):
    rng, path = random.Random(name), save(data / name, SEEDS[name])
    own = check(path)
    others = [form for form in FORMATS if form not in ("tudataset", "ogb", "parquet", "results")]
    for _ in range(ROUNDS):
        save(path, mutated(SEEDS[name], rng))
        for input_format in (None, own, rng.choice(others)):
            assert check(path, input_format) in (None, input_format or check(path))


def test_numbers_are_pythons():
    rng = random.Random(1)
    words = ["".join(rng.choices("0012.e-+", k=rng.randint(1, 6))) for _ in range(3000)]
    words += [f"{rng.randrange(2**31):.18e}" for _ in range(1000)]
    numbers = read_numbers("\n".join([*words, ""]).encode())
    for word, kind, at in zip(words, numbers.kinds, numbers.firsts, strict=False):
        try:
            expected = float(word)
        except ValueError:
            assert kind == WORDS
            continue
        assert kind == PLAIN
        if 1e-200 < abs(expected) < 1e200 or float(word.partition("e")[0]) == 0:
            exact = expected.is_integer() and abs(expected) < 2**53
            assert numbers.values[at] == (expected if exact else pytest.approx(expected))


def test_records_may_straddle_blocks_anywhere():
    records = [{"a": '\\"],{\n'}, None, [1, {"b": []}], "x,", 7]
    text = json.dumps(records, indent=1).encode()
    for size in (1, 2, 7, len(text)):
        lines = b"".join(record_lines(text[i : i + size] for i in range(0, len(text), size)))
        assert list(map(json.loads, lines.splitlines())) == records
