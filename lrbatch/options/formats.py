"""The list of formats. Each has a module or folder in `lrbatch/formats/`, and a line here."""

import enum
from typing import NamedTuple


class Rank(enum.IntEnum):
    """A folder's run reads the files of the best rank that it has, and skips the others.

    A new format ranks below all released ones, or a stray file would change what a run does today.
    """

    FIRST = 1  # The formats of version 0.1.0. They are known by their extensions.
    SECOND = 2  # Those that came with 0.2.0.
    THIRD = 3  # Those that came with 0.3.0.


class Format(NamedTuple):
    """What must be known of a format before its module is loaded."""

    name: str  # For `--input-format`. It is an extension too.
    title: str
    reader: str  # A module of `lrbatch.formats` with a READER, or `module:NAME`.
    rank: Rank
    aliases: str = ""  # Further names, which are extensions too.
    extensions: str = ""
    is_folder: bool = False  # A dataset is spread over several files.
    has_banner: bool = False  # Its signature counts even under a first-rank extension.
    has_embeddings: bool = False  # It stores a rotation system, of which only the edges are read.


_FIRST, _SECOND, _THIRD = Rank
_LIST = [
    Format("parquet", "Parquet", "parquet.reader", _FIRST, "", "parq pq"),
    Format("csv", "CSV", "csv.reader", _FIRST, "tsv", "edgelist edges"),
    Format("g6", "graph6", "graph6.reader", _FIRST, "s6 d6 graph6 sparse6 digraph6"),
    Format(
        "pc", "planar_code", "plantri.planar_code", _FIRST, "plc planar_code", has_embeddings=True
    ),
    Format("graphml", "GraphML", "xml_graphs:GRAPHML", _FIRST, "", "graphmlz"),
    Format("gexf", "GEXF", "xml_graphs:GEXF", _SECOND),
    Format("jsonl", "JSON Lines", "json.records:LINES", _FIRST, "", "ndjson"),
    Format("json", "JSON", "json.records:ARRAY", _SECOND),
    Format("node-link", "node-link JSON", "json.node_link", _SECOND),
    Format("smi", "SMILES", "molecules.smiles", _FIRST, "", "smiles ism"),
    Format("sdf", "SD", "molecules.sdf", _FIRST, "", "sd mol"),
    Format("dimacs", "DIMACS", "dimacs", _FIRST, "col", "clq mis gr"),
    Format("tudataset", "TUDataset", "tudataset", _FIRST, is_folder=True),
    Format("ogb", "OGB", "ogb", _FIRST, is_folder=True),
    Format("dot", "DOT", "dot", _SECOND, "", "gv"),
    Format("gml", "GML", "gml", _SECOND),
    Format("pajek", "Pajek", "pajek", _SECOND, "", "net paj"),
    Format("plantri", "plantri ASCII", "plantri.letters", _SECOND, has_embeddings=True),
    Format("npy", "NumPy", "npy", _SECOND, "npz"),
    Format("mtx", "Matrix Market", "matrix_market", _SECOND, "", "mm", has_banner=True),
    Format("matrix", "adjacency matrix", "numbered.matrices", _SECOND),
    Format("counted", "counted edge list", "numbered.counted", _SECOND),
    Format("lists", "numbered adjacency list", "numbered.lists", _SECOND),
    Format("metis", "METIS", "numbered.metis", _SECOND),
    Format("adjlist", "adjacency list", "adjlist:PLAIN", _SECOND),
    Format("multiline-adjlist", "multiline adjacency list", "adjlist:MULTILINE", _SECOND),
    Format("dgcnn", "DGCNN text", "numbered.dgcnn", _THIRD),
    Format("gspan", "gSpan", "gspan", _THIRD),
    Format("eaps", "Edge Addition Planarity Suite", "numbered.eaps", _THIRD),
    Format("json-pairs", "JSON array of pairs", "json.pairs", _THIRD),
]
# A finished output is known by its `run.json` alone, so no option and no extension names it.
RESULTS = Format("results", "lrbatch result", "parquet.results", _THIRD)
FORMATS = {form.name: form for form in (*_LIST, RESULTS)}
BY_NAME = {name: form for form in _LIST for name in (form.name, *form.aliases.split())}
BY_EXTENSION = {name: form for name, form in BY_NAME.items() if not form.is_folder}
BY_EXTENSION |= {name: form for form in _LIST for name in form.extensions.split()}

# The formats that `export` writes, by each of their names and extensions.
EXPORTED = {
    **dict.fromkeys(["graph6", "g6"], "graph6"),
    **dict.fromkeys(["sparse6", "s6"], "sparse6"),
    **dict.fromkeys(["planar_code", "pc", "plc"], "planar_code"),
    **dict.fromkeys(["smiles", "smi"], "smiles"),
    "csv": "csv",
}


def embedding_caveat(name: str) -> str | None:
    """Return a warning for results that are read off an embedding, if this format has its own."""
    if name not in FORMATS or not FORMATS[name].has_embeddings:
        return None
    return (
        f"{FORMATS[name].title} holds embeddings, but lrbatch reads only their edges; embeddings "
        "and faces are computed anew, and below connectivity 3 they may differ from the input's"
    )
