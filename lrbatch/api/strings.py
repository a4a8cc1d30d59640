"""Graphs as strings of graph6, sparse6 or digraph6."""

import re
from collections.abc import Sequence

import pyarrow as pa

from lrbatch.api.labelled import Labelled
from lrbatch.errors import UsageError
from lrbatch.formats.graph6.column import decode_graph6
from lrbatch.layouts.faults import Faults, excerpt

# What has the look of a SMILES. It serves only to refuse a string, never to read one.
_ATOM = rb"(?:Cl|Br|[BCNOPSFIbcnops*]|\[[0-9]*[A-Za-z*][-+@:A-Za-z0-9]*\])"
_SMILES = re.compile(rb"\s*%b(?:%b|[-=#$:/\\.()%%0-9])*+\s*" % (_ATOM, _ATOM))
_FOR_SMILES = 'pass Chem.MolFromSmiles(text), or give classify pandas.DataFrame({"smiles": texts})'


def read_string(text: str | bytes) -> Labelled:
    """Read one graph. Raises UsageError if the string holds none, or more than one."""
    [found] = read_strings([text])
    if isinstance(found, UsageError):
        raise found
    return found


def read_strings(texts: Sequence[str | bytes]) -> list[Labelled | UsageError]:
    """Return the graph of each string, or the error that says why it has none.

    A few SMILES, such as `CC`, are also valid graph6. They are refused where the strings around
    them are SMILES too, and some of those cannot be graph6.
    """
    raw = [t.encode(errors="surrogatepass") if isinstance(t, str) else bytes(t) for t in texts]
    faults: Faults = {}
    graphs = decode_graph6(pa.array(raw, pa.large_binary()), faults)
    is_chemistry = any(_SMILES.fullmatch(raw[i]) for i in faults) and all(
        _SMILES.fullmatch(text) for i, text in enumerate(raw) if i not in faults
    )
    offsets = graphs.offsets.tolist()
    found: list[Labelled | UsageError] = []
    for i, count in enumerate(graphs.num_vertices.tolist()):
        if i in faults:
            found.append(UsageError(_why_no_graph(raw[i], faults[i])))
        elif is_chemistry:
            doubt = f"{excerpt(raw[i])} could be graph6, but the strings around it look like SMILES"
            found.append(UsageError(f"{doubt}; {_FOR_SMILES}"))
        else:
            edges = slice(offsets[i], offsets[i + 1])
            found.append(Labelled(graphs.sources[edges], graphs.targets[edges], range(count)))
    return found


def _why_no_graph(text: bytes, fault: str) -> str:
    """Return the message for a string that the decoder has refused, with any advice."""
    message = f"{excerpt(text)} is not one graph in graph6 or sparse6"
    if text.lstrip().startswith(b";"):
        return (
            f"{message}: it builds on the line before it; give classify "
            'pandas.DataFrame({"sparse6": lines})'
        )
    if b"\n" in text.strip():
        return f"{message}: it has several lines; for a graph on each, give classify text.split()"
    message = f"{message}: {fault.removeprefix('bad graph6: ')}"
    if _SMILES.fullmatch(text):
        return f"{message}; if it is a SMILES, {_FOR_SMILES}"
    if b"." in text or b"/" in text:
        return f"{message}; if it names a file, give it to lrbatch.run"
    return message
