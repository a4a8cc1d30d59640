"""`--where`: one SQL expression on the result columns, in a DuckDB that can reach nothing."""

import contextlib
import dataclasses
import functools
import json
import re
from collections.abc import Iterator, Mapping, Set
from typing import Any

import numpy as np
import pyarrow as pa

from lrbatch.arrays import as_strings, is_bytes
from lrbatch.errors import UsageError, restore_interrupt
from lrbatch.kernel.workspace import Array

# Settings under which DuckDB reaches no file, network, extension or Python variable.
_SEALED: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "threads": 1,
    "memory_limit": "1GB",
    "temp_directory": "",
}
# A function is unsteady if its result does not follow from its arguments in one row. These are,
# though the catalogue of some versions of DuckDB does not say so.
_ALSO_UNSTEADY = {
    *("current_localtime", "current_localtimestamp", "current_setting", "getvariable", "version"),
    *("current_role", "current_user", "session_user", "user", "pg_my_temp_schema"),
    *("inet_client_addr", "inet_client_port", "inet_server_addr", "inet_server_port"),
    *("json_serialize_plan", "vector_type", "unlist", "unnest"),
}
# The classes of node in DuckDB's parsed tree that are never allowed, as a message names them.
_REFUSED_NODES = {
    "PARAMETER": "a parameter",
    "POSITIONAL_REFERENCE": "a column's position",
    "STAR": "* or columns()",
    "SUBQUERY": "a subquery",
    "WINDOW": "a window function",
}
# In `main.f(x)` the first word says where `f` is. Any other word there is its first argument.
_NAMESPACES = {"information_schema", "main", "memory", "pg_catalog", "system", "temp"}
_PLACE = "<place>"  # The name of an added column, which holds each row's position.
# Connections are pooled, and not kept by each thread: a fork frees what other threads own, and
# DuckDB crashes when it is freed in that way.
_idle_connections: list[Any] = []

Keys = Mapping[str, pa.Scalar]  # The values of a task's partition.
_Node = dict[str, Any]  # A part of DuckDB's parsed tree, as `json_serialize_sql` gives it.


class _Refusal(Exception):
    """The text is not one expression on one row. The message says why."""

    @classmethod
    def of(cls, what: str) -> "_Refusal":
        return cls(f"it must depend on one row alone, so {what} is not allowed")


def check_form(text: str) -> set[str]:
    """Raise UsageError for the faults of an expression that show without knowing the columns.

    Returns the names that it takes for columns, in lower case. Every bare name passes, even
    `current_date`, because a column may have that name.
    """
    import duckdb

    try:
        return _names_in(text)
    except (duckdb.Error, UnicodeError, _Refusal) as error:
        raise UsageError(f"--where: {_cause(error)}") from None


def check_where(text: str, schema: pa.Schema, keys: pa.Schema) -> None:
    """Raise UsageError unless the expression gives true, false or null from one row alone."""
    import duckdb

    every = pa.schema([*schema, *keys])
    try:
        others = _names_in(text) - {name.lower() for name in every.names}
        expression = duckdb.SQLExpression(text)
        with _relation(text, _no_rows(every)) as rows:
            rows.filter(expression).fetchall()
            kinds = list(map(str, rows.select(expression).types))
        # The query ran, so DuckDB took these names for something that is no column, as it does with
        # `current_date`.
        if others:
            raise _Refusal.of(min(others))
        if kinds != ["BOOLEAN"]:
            raise _Refusal(f"it gives {' and '.join(kinds)}, and not true or false")
    except (duckdb.Error, UnicodeError, _Refusal) as error:
        names = ", ".join(every.names)
        raise UsageError(f"--where: {_cause(error)}; the columns are {names}") from None


def rows_where(text: str, rows: pa.RecordBatch, keys: Keys) -> Array:
    """Return the mask of the rows for which the expression is true. It may name `keys` too."""
    import duckdb

    for name, value in keys.items():
        rows = rows.append_column(name, pa.repeat(value, len(rows)))
    try:
        with _relation(text, rows) as relation:
            found = relation.filter(duckdb.SQLExpression(text)).select(f'"{_PLACE}"')
            places = found.fetchnumpy()[_PLACE]
    except duckdb.Error as error:
        raise UsageError(f"--where: {_cause(error)}") from None
    mask = np.zeros(len(rows), np.bool_)
    mask[places] = True
    return mask


def is_named_smiles(name: str) -> bool:
    """Whether a column's name says that it holds SMILES, which are text even if kept as bytes."""
    return re.search("smile(s|$)", name.lower()) is not None


def _no_rows(schema: pa.Schema) -> pa.RecordBatch:
    return pa.record_batch([pa.nulls(0, kind) for kind in schema.types], schema=schema)


@contextlib.contextmanager
def _relation(text: str, rows: pa.RecordBatch) -> Iterator[Any]:
    """Give the rows to DuckDB, with only the columns that the text may name."""
    names = [name for name in rows.schema.names if name.lower().replace('"', '""') in text.lower()]
    rows = rows.select(names)
    with _connection() as connection:
        yield connection.from_arrow(_table(rows, _bytes_read_as_text(text, rows.schema)))


def _table(rows: pa.RecordBatch, as_text: Set[str]) -> pa.Table:
    """Return the rows in types that DuckDB takes, with their positions in the column `_PLACE`."""
    columns = {
        name: as_strings(rows[name]) if name in as_text else rows[name]
        for name in rows.schema.names
    }
    for name, column in columns.items():
        if column.type == pa.float16():  # DuckDB has no such type.
            columns[name] = column.cast(pa.float32())
    return pa.table(columns | {_PLACE: np.arange(len(rows))})


@functools.lru_cache(maxsize=8)
def _bytes_read_as_text(text: str, schema: pa.Schema) -> frozenset[str]:
    """Return the columns of bytes that an expression takes for text.

    SMILES are text and other bytes are bytes, unless the expression makes sense only otherwise,
    as `decode(smiles)` and `title like 'a%'` do.
    """
    import duckdb

    every = frozenset(field.name for field in schema if is_bytes(field.type))
    smiles = frozenset(filter(is_named_smiles, every))
    if not every:
        return every
    for choice in (smiles, frozenset[str](), every):
        with contextlib.suppress(duckdb.Error), _connection() as connection:
            relation = connection.from_arrow(_table(_no_rows(schema), choice))
            relation.filter(duckdb.SQLExpression(text)).fetchall()
            return choice
    return smiles


@contextlib.contextmanager
def _connection() -> Iterator[Any]:
    """Lend a sealed connection from the pool. After an error it is not put back."""
    try:
        connection = _idle_or_new_connection()
        yield connection
    except Exception as error:
        restore_interrupt(error)
        raise
    _idle_connections.append(connection)


def _idle_or_new_connection() -> Any:
    import duckdb

    with contextlib.suppress(IndexError):
        return _idle_connections.pop()
    connection = duckdb.connect(config=_SEALED)
    # DuckDB would hand comparisons down to Arrow, which orders NaN in another way.
    connection.execute("set disabled_optimizers = 'filter_pushdown'")
    connection.execute("set lock_configuration = true")
    return connection


def _names_in(text: str) -> set[str]:
    """Return the names in an expression that must be columns, in lower case.

    Raise _Refusal if anything else in the expression looks beyond one row.
    """
    import duckdb

    text.encode()  # DuckDB has no clear error for text that is not Unicode.
    duckdb.SQLExpression(text)
    try:
        return set(_free_names(_parse(text), frozenset()))
    except RecursionError:
        raise _Refusal("it is nested too deeply") from None


def _parse(text: str) -> _Node:
    """Return the tree of an expression, and raise _Refusal unless the text is exactly one."""
    query = _parse_query(f"select {text}")
    if not _selects_one_expression(query):
        raise _Refusal("it must be one expression, with no clause of a query")
    return query["select_list"][0]


def _parse_query(text: str) -> _Node:
    """Return the tree of a query, and raise _Refusal unless the text is exactly one."""
    with _connection() as connection:
        [(tree,)] = connection.execute("select json_serialize_sql(?)", [text]).fetchall()
    parsed = json.loads(tree)
    if parsed["error"]:
        raise _Refusal(parsed["error_message"])
    if len(parsed["statements"]) != 1:
        raise _Refusal("it must be one expression")
    return parsed["statements"][0]["node"]


def _selects_one_expression(query: _Node) -> bool:
    """Whether a query is `select EXPRESSION`, with no other clause."""
    clauses = "modifiers", "where_clause", "group_expressions", "having", "qualify", "sample"
    return (
        len(query.get("select_list", ())) == 1
        and query["from_table"]["type"] == "EMPTY"
        and not query["cte_map"]["map"]
        and not any(map(query.get, clauses))
    )


def _free_names(tree: Any, bound: Set[str]) -> Iterator[str]:
    """Check a part of a tree, and yield the names in it that are not `bound` as parameters."""
    if isinstance(tree, list):
        for item in tree:
            yield from _free_names(item, bound)
    elif isinstance(tree, dict):
        kind = tree.get("class")
        if kind == "COLUMN_REF":
            yield from {tree["column_names"][0].lower()} - bound
        elif kind == "FUNCTION":
            yield from _free_names_of_call(tree, bound)
        elif kind == "SUBQUERY" and (items := _list_after_any(tree)):
            yield from _free_names([tree["child"], items], bound)
        elif kind in _REFUSED_NODES:
            raise _Refusal.of(_REFUSED_NODES[kind])
        else:
            yield from _free_names(list(tree.values()), bound)


def _list_after_any(subquery: _Node) -> list[_Node]:
    """Return the node of the list in `x = any(list)`, in a list, or [] for any other subquery.

    DuckDB parses that form as `any(select unnest(list))`, though it looks at one row only.
    """
    query = subquery["subquery"]["node"]
    if subquery["subquery_type"] != "ANY" or not _selects_one_expression(query):
        return []
    [selected] = query["select_list"]
    return _arguments(selected) if selected.get("function_name") == "unnest" else []


def _arguments(call: _Node) -> list[_Node]:
    """Return the arguments of a call, with `x.f(y)` taken as `f(x, y)`."""
    if "arguments" in call:  # DuckDB 2.
        given = [argument["expression"] for argument in call["arguments"]]
    else:
        given = call["children"]
    path = call.get("qualified_name", {}).get("path")
    words = path[:-1] if path else [call[key] for key in ("catalog", "schema") if call[key]]
    if {word.lower() for word in words} <= _NAMESPACES:
        return given
    return [{"class": "COLUMN_REF", "column_names": words}, *given]


def _free_names_of_call(call: _Node, bound: Set[str]) -> Iterator[str]:
    """Check a call, and yield the names in its arguments that are not `bound`."""
    name, arguments, functions = call["function_name"].lower(), _arguments(call), _functions()
    if name == "age" and len(arguments) == 1:
        raise _Refusal.of("age() with one argument, which counts from today,")
    if name in functions.unsteady or not _is_steady_macro(name):
        raise _Refusal.of(f"{name}()")
    for argument in arguments:
        # Anywhere else, `x -> y` looks up `y` in the JSON value `x`.
        if argument["class"] == "LAMBDA" and name in functions.with_lambda:
            parameters = set(_free_names(argument["lhs"], frozenset()))
            yield from _free_names(argument["expr"], bound | parameters)
        else:
            yield from _free_names(argument, bound)
    yield from _free_names([call["filter"], call["order_bys"]], bound)


@functools.cache
def _is_steady_macro(name: str) -> bool:
    """Whether all macros of this name, if there are any, use nothing but their parameters."""
    try:
        return not any(
            set(_free_names(_parse(body), set(map(str.lower, parameters))))
            for parameters, body in _functions().macros.get(name, ())
        )
    except _Refusal:
        return False


@dataclasses.dataclass(frozen=True)
class _Functions:
    """What DuckDB's catalogue says about its functions, by their names in lower case."""

    unsteady: set[str]  # The functions whose result never follows from the arguments in one row.
    with_lambda: set[str]  # The functions that can take a lambda.
    macros: dict[str, list[tuple[list[str], str]]]  # The parameters and body of each overload.


@functools.cache
def _functions() -> _Functions:
    query = """
        select
            lower(function_name),
            bool_and(function_type in ('aggregate', 'window') or stability <> 'CONSISTENT'),
            bool_or('LAMBDA' in parameter_types),
            list((parameters, macro_definition)) filter (function_type = 'macro')
        from duckdb_functions()
        where function_type in ('scalar', 'macro', 'aggregate', 'window')
        group by all
    """
    with _connection() as connection:
        rows = connection.sql(query).fetchall()
    unsteady = {name for name, is_unsteady, _, _ in rows if is_unsteady}
    return _Functions(
        # DuckDB lists `error` as volatile only so that it is not called too early.
        unsteady=(unsteady | _ALSO_UNSTEADY) - {"error"},
        with_lambda={name for name, _, has_lambda, _ in rows if has_lambda},
        macros={name: overloads for name, _, _, overloads in rows if overloads},
    )


def _cause(error: Exception) -> str:
    """Return the first line of an error, without DuckDB's prefix or a closing mark."""
    line = re.sub(r"^[\w ]+ Error: ", "", str(error)).partition("\n")[0].rstrip("!.")
    return line.removesuffix(" in FROM clause")  # The user has written no such clause.
