"""Id scopes: the files over which a graph with one edge a row may be spread, and their tasks."""

import dataclasses
import functools
import itertools
from collections.abc import Collection, Sequence
from typing import Any

from lrbatch.errors import LrbatchError, UsageError, require_all
from lrbatch.files.partitions import Partition, folder_of
from lrbatch.files.place import Version
from lrbatch.files.storage_errors import retrying
from lrbatch.formats.reading.source import InputFile, Source
from lrbatch.inputs import regroup
from lrbatch.inputs.base import Environment, Plan
from lrbatch.inputs.claims import Claim, Failure, digest
from lrbatch.inputs.pieces import Context, EdgeRowsPiece, Task
from lrbatch.inputs.plan import Stretch, cut, join, task_weight, weigh
from lrbatch.inputs.seams import Seam, find_seams, id_range

IN_MEMORY_WEIGHT = 1 << 23  # Up to this weight, one task sorts a partition's rows in memory.


@dataclasses.dataclass(frozen=True)
class Scope:
    """The files within which rows with the same id belong to the same graph."""

    name: str  # `key=value/**` for a partition, and `**` for the whole dataset.
    partitions: dict[Partition, list[Source]]

    @property
    def sources(self) -> list[Source]:
        """The files of all its partitions, in the order of the input."""
        return sorted(itertools.chain(*self.partitions.values()), key=lambda s: s.order)

    @functools.cached_property
    def stamp(self) -> str:
        return digest([(source.file.name, source.stamp) for source in self.sources])


def find_scopes(
    sources: Sequence[Source], failed: Sequence[InputFile], context: Context
) -> tuple[list[Scope], dict[str, dict[str, Version]]]:
    """Return the sound scopes, and the files of all scopes by their names.

    A scope with a failed file is not sound, since any of its graphs may lack edges.
    """
    is_dataset = context.settings.has_one_scope

    def name_of(file: InputFile) -> str:
        folder = "" if is_dataset else folder_of(context.partitioning.complete(file.partition))
        return f"{folder}/**".lstrip("/")

    scopes: dict[str, Scope] = {}
    for order, source in enumerate(sources):
        scope = scopes.setdefault(name_of(source.file), Scope(name_of(source.file), {}))
        partition = context.partitioning.complete(source.file.partition)
        scope.partitions.setdefault(partition, []).append(dataclasses.replace(source, order=order))
    broken = set(map(name_of, failed))
    members: dict[str, dict[str, Version]] = {}
    for file in (*(source.file for source in sources), *failed):
        members.setdefault(name_of(file), {})[file.name] = file.version
    return [scope for scope in scopes.values() if scope.name not in broken], members


def plan_scopes(
    scopes: list[Scope], wanted: Collection[str], context: Context, environment: Environment
) -> Plan:
    """Return the tasks of the wanted scopes, and a failure for each that cannot be planned.

    Claims refer to a scope's pieces by number, so how it is cut must depend on its files alone.
    """
    failures: list[Failure] = []
    left = [scope for scope in scopes if scope.name in wanted]
    if left and len(scopes) > 1 and not (context.settings.id_scope or context.settings.graph_per):
        _refuse_shared_ids(scopes, context, environment, failures)
    tasks: list[Task] = []
    for scope in left:
        if any(failure.name == scope.name for failure in failures):
            continue
        try:
            tasks += retrying(functools.partial(_plan_scope, scope, context, environment))
        except LrbatchError as error:
            failures.append(Failure(scope.name, str(error)))
    return Plan(tasks, failures=failures)


def _refuse_shared_ids(
    scopes: list[Scope], context: Context, environment: Environment, failures: list[Failure]
) -> None:
    """Raise UsageError if a graph id occurs in two scopes, which may mean one graph or two.

    A scope whose ids cannot be read is added to `failures`.
    """
    readable, ranges = [], []
    for scope in scopes:
        try:
            ranges.append(retrying(functools.partial(id_range, scope.sources, context)))
            readable.append(scope)
        except LrbatchError as error:
            failures.append(Failure(scope.name, str(error)))
    if _are_apart(ranges):
        return
    if shared := regroup.find_shared_id(
        [scope.sources for scope in readable], context, environment
    ):
        graph, *groups = shared
        one, other = (readable[group].name.removesuffix("/**") for group in groups)
        raise UsageError(
            f"graph id {graph!r} occurs in both {one} and {other}; give --id-scope partition if "
            "those are two graphs, or --id-scope dataset if they are one"
        )


def _are_apart(ranges: list[tuple[Any, Any] | None]) -> bool:
    """Whether no two of these ranges of ids overlap. None stands for an empty range."""
    ordered: list[tuple[Any, Any]] = sorted(filter(None, ranges))
    return all(before[1] < after[0] for before, after in itertools.pairwise(ordered))


def _plan_scope(scope: Scope, context: Context, environment: Environment) -> list[Task]:
    """Return the tasks of a scope. Each has one piece, whose claim holds its number."""
    claim = Claim(scope.name, scope.stamp)
    groups = list(scope.partitions.values())
    if context.settings.graph_per or scope.sources[0].shape.id_column is None:
        piece = EdgeRowsPiece(claim, tuple((s, s.spans) for s in scope.sources))
        tasks = [Task(next(iter(scope.partitions)), (piece,))]
    elif len(groups) > 1 and not _are_apart([id_range(group, context) for group in groups]):
        tasks = regroup.spool(scope.sources, claim, context, environment)
    else:
        tasks = [
            task
            for partition, sources in scope.partitions.items()
            for task in _plan_partition(partition, sources, claim, context, environment)
        ]
    numbered = []
    for i, task in enumerate(tasks):
        piece_of_task: Any = task.pieces[0]
        claim = Claim(scope.name, scope.stamp, i, i + 1, len(tasks))
        numbered.append(Task(task.partition, (dataclasses.replace(piece_of_task, claim=claim),)))
    return numbered


def _plan_partition(
    partition: Partition,
    sources: list[Source],
    claim: Claim,
    context: Context,
    environment: Environment,
) -> list[Task]:
    """Return the tasks of a partition that shares no graph with another.

    A small partition is sorted in memory by one task. A large one is cut between graphs if its rows
    are grouped already, and is otherwise regrouped through scratch files.
    """
    stretches: list[Stretch] = [(source, (span,)) for source in sources for span in source.spans]
    if sum(span.weight for _, (span,) in stretches) <= IN_MEMORY_WEIGHT:
        return [Task(partition, (EdgeRowsPiece(claim, tuple(join(stretches)), sort=True),))]
    seams = find_seams(stretches, context)
    if seams is None:
        return regroup.spool(sources, claim, context, environment)
    return [Task(partition, (piece,)) for piece in _grouped_pieces(stretches, seams, claim)]


def _grouped_pieces(
    stretches: list[Stretch], seams: list[Seam], claim: Claim
) -> list[EdgeRowsPiece]:
    """Cut edge rows that are grouped by graph into pieces of similar weight.

    A piece has the graphs that start in its spans, and reads on until the last of them ends.
    """
    weights = list(itertools.starmap(weigh, stretches))
    groups = cut(range(len(stretches)), weights, task_weight(sum(weights)))
    starting = ([i for i in group if seams[i].continuing < seams[i].rows] for group in groups)
    firsts = [group[0] for group in starting if group]
    pieces = []
    for first, after in itertools.pairwise([*firsts, len(stretches)]):
        spill = seams[after].continuing if after < len(seams) else 0
        rows = range(seams[first].continuing, sum(seam.rows for seam in seams[first:after]) + spill)
        read = stretches[first : after + 1] if spill > 0 else stretches[first:after]
        pieces.append(EdgeRowsPiece(claim, tuple(join(read)), rows))
    given, got = sum(seam.rows for seam in seams), sum(len(piece.rows or ()) for piece in pieces)
    require_all(given, got, "edge rows", "the plan")
    return pieces
