"""Random edge columns, and Parquet pages that pyarrow does not write: rows that span pages, say."""

import zlib

import pyarrow as pa
import pyarrow.parquet as pq

from lrbatch.formats.parquet.pages import thrift
from lrbatch.formats.parquet.pages.thrift import I64

LAYOUTS = ("structs", "pairs", "lists")
PLAIN, DELTAS, DICTIONARY = 0, 5, 8


def random_edge_lists(rng, rows, labels=range(40), nulls=True):
    """Rows of pairs. Some are null or empty, in streaks too, and a few are long."""
    lists = []
    while len(lists) < rows:
        size = rng.choice([0, 1, 2, 3, 7, 8, 9, 20, 30, 30, 30, rng.choice([60, 3000])])
        for _ in range(rng.choice([1, 1, 1, 20]) if size < 100 else 1):
            ends = rng.choices(labels, k=2 * size)
            is_null = nulls and not size and rng.random() < 0.5
            hub = rng.random() < 0.2  # Its label repeats, and makes a run.
            pairs = [[ends[0] if hub else ends[i], ends[i + 1]] for i in range(0, 2 * size, 2)]
            lists.append(None if is_null else pairs)
    return lists[:rows]


def edge_columns(lists, layout, label=None):
    """The rows as the one or two columns of a layout."""
    label = label or pa.int32()
    if layout == "pairs":
        return {"edges": pa.array(lists, pa.list_(pa.list_(label)))}
    if layout == "structs":
        rows = [row and [tuple(pair) for pair in row] for row in lists]
        return {"edges": pa.array(rows, pa.list_(pa.struct({"u": label, "v": label})))}
    return {
        name: pa.array([row and [pair[side] for pair in row] for row in lists], pa.list_(label))
        for side, name in enumerate(["src", "dst"])
    }


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def zigzag(number):
    return varint(2 * number if number >= 0 else -2 * number - 1)


def packed(numbers, width, count):
    """With zeros after them, up to `count`."""
    bits = sum(number << (width * i) for i, number in enumerate(numbers))
    return bits.to_bytes(count * width // 8, "little")


def encoded_runs(numbers, width, rng):
    """A random mixture of repeated and packed runs."""
    data, at = b"", 0
    while at < len(numbers):
        stop = at + 1
        if rng.random() < 0.5:
            while stop < len(numbers) and numbers[stop] == numbers[at]:
                stop += 1
            data += varint(2 * (stop - at)) + numbers[at].to_bytes((width + 7) // 8, "little")
        else:
            groups = min(rng.choice([1, 2, 63, 200]), (len(numbers) - at + 7) // 8)
            stop = at + 8 * groups
            data += varint(2 * groups + 1) + packed(numbers[at:stop], width, 8 * groups)
        at = stop
    return data


def encoded_deltas(values, rng):
    block, miniblocks = rng.choice([(128, 4), (128, 1), (256, 2), (2048, 8)])
    size = block // miniblocks
    data = varint(block) + varint(miniblocks) + varint(len(values)) + zigzag([*values, 0][0])
    deltas = [values[i + 1] - values[i] for i in range(len(values) - 1)]
    for first in range(0, len(deltas), block):
        base = min(deltas[first : first + block])
        above = [delta - base for delta in deltas[first : first + block]]
        parts = [above[i : i + size] for i in range(0, len(above), size)]
        widths = [max(part).bit_length() for part in parts]
        data += zigzag(base) + bytes(widths).ljust(miniblocks, b"\xff")  # Unused ones may be any.
        data += b"".join(packed(part, w, size) for part, w in zip(parts, widths, strict=True))
    return data


def _levels(lists, layout, side):
    """The repetition level, definition level and value of each entry of a leaf."""
    present = {"lists": 3, "structs": 4, "pairs": 5}[layout]
    for row in lists:
        if not row:
            yield 0, int(row is not None), None
        for i, pair in enumerate(row or ()):
            yield min(i, 1), present, pair[side]
            if layout == "pairs":
                yield 2, present, pair[1]


def _page(kind, own, body):
    checksum = int.from_bytes(zlib.crc32(body).to_bytes(4, "little"), "little", signed=True)
    header = {1: kind, 2: len(body), 3: len(body), 4: checksum, 5 if kind == 0 else 7: own}
    return thrift.write_struct(header) + body


def _plain(values):
    return b"".join(value.to_bytes(4, "little", signed=True) for value in values)


def _data_page(entries, column, dictionary, rng):
    repetition, definition, values = zip(*entries, strict=True)
    values, body = [value for value in values if value is not None], b""
    for levels, highest in (
        (repetition, column.max_repetition_level),
        (definition, column.max_definition_level),
    ):
        runs = encoded_runs(levels, highest.bit_length(), rng)
        body += len(runs).to_bytes(4, "little") + runs
    encoding = rng.choice([PLAIN, DELTAS, DICTIONARY])
    if encoding == DICTIONARY:
        width = rng.choice([len(dictionary).bit_length(), 14, 15, 32])
        body += bytes([width]) + encoded_runs([dictionary[v] for v in values], width, rng)
    else:
        body += _plain(values) if encoding == PLAIN else encoded_deltas(values, rng)
    return _page(0, {1: len(entries), 2: encoding, 3: 3, 4: 3}, body)


def write_cut_anywhere(path, lists, layout, rng):
    """Write int32 edges in pages of version 1 that end anywhere, each in a random encoding."""
    pq.write_table(pa.table(edge_columns(lists, layout)), path, compression="none")
    schema, stored = pq.read_metadata(path).schema, path.read_bytes()
    footer, _ = thrift.read_struct(
        memoryview(stored)[-8 - int.from_bytes(stored[-8:-4], "little") :]
    )
    file = bytearray(b"PAR1")
    for side, chunk in enumerate(footer[4].items[0][1].items):
        entries, start = list(_levels(lists, layout, side)), len(file)
        labels = list({value for _, _, value in entries if value is not None})
        file += _page(2, {1: len(labels), 2: PLAIN}, _plain(labels))
        dictionary, first_data, at = {v: i for i, v in enumerate(labels)}, len(file), 0
        while at < len(entries):
            stop = at + rng.choice([1, 2, 3, 50, 999, 5001])
            file += _data_page(entries[at:stop], schema.column(side), dictionary, rng)
            at = stop
        kept = {number: chunk[3][number] for number in range(1, 6)}
        kept[2] = thrift.List(thrift.I32, [PLAIN, 3, DELTAS, DICTIONARY])
        sizes = dict.fromkeys([6, 7], I64(len(file) - start))
        chunk[3] = kept | sizes | {9: I64(first_data), 11: I64(start)}
    data = thrift.write_struct(footer)
    path.write_bytes(file + data + len(data).to_bytes(4, "little") + b"PAR1")
    return path
