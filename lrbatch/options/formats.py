"""The list of formats. Each has a module or folder in `lrbatch/formats/`, and a line here."""

from typing import NamedTuple


class Format(NamedTuple):
    name: str  # For `--input-format`. It is an extension too.
    title: str
    reader: str  # A module of `lrbatch.formats`, or `module:NAME`.
    aliases: str = ""  # Further names, which are extensions too.
    extensions: str = ""
    # It goes by its extensions, and beside it a folder's other files are skipped. A new format
    # must not, or a stray file of it would change what a folder's run does today.
    is_first_rank: bool = False
    names_vertices: bool = False  # It lists the labels of isolated vertices too.
    finds_base: bool = False  # Each file shows whether it numbers vertices from 0 or from 1.


_GRAPH6 = "s6 d6 graph6 sparse6 digraph6"
# A file's contents are tried against them in this order.
_LIST = [
    Format("parquet", "Parquet", "parquet.reader", "", "parq pq", True),
    Format("csv", "CSV", "csv.reader", "tsv", "edgelist edges", True),
    Format("g6", "graph6", "graph6.reader:READER", _GRAPH6, "", True),
    Format("pc", "planar_code", "plantri.planar_code", "plc planar_code", "", True),
    Format("graphml", "GraphML", "xml_graphs:GRAPHML", "", "graphmlz", True, names_vertices=True),
    Format("gexf", "GEXF", "xml_graphs:GEXF", names_vertices=True),
    Format("jsonl", "JSON Lines", "json.records:LINES", "", "ndjson", True),
    Format("json", "JSON", "json.records:ARRAY"),
    Format("node-link", "node-link JSON", "json.node_link", names_vertices=True),
    Format("smi", "SMILES", "molecules.smiles", "", "smiles ism", True),
    Format("sdf", "SD", "molecules.sdf", "", "sd mol", True),
    Format("dimacs", "DIMACS", "dimacs:READER", "col", "clq mis gr", True, finds_base=True),
    Format("tudataset", "TUDataset", "tudataset", is_first_rank=True, names_vertices=True),
    Format("ogb", "OGB", "ogb", is_first_rank=True),
    Format("dot", "DOT", "dot:READER", "", "gv", names_vertices=True),
    Format("gml", "GML", "gml:READER", names_vertices=True),
    Format("pajek", "Pajek", "pajek:READER", "", "net paj"),
    Format("plantri", "plantri ASCII", "plantri.letters:READER"),
    Format("npy", "NumPy", "npy", "npz"),
    Format("mtx", "Matrix Market", "matrix_market:READER", "", "mm"),
    Format("matrix", "adjacency matrix", "numbered.reader:MATRIX"),
    Format("counted", "counted edge list", "numbered.reader:COUNTED", finds_base=True),
    Format("lists", "numbered adjacency list", "numbered.reader:LISTS", finds_base=True),
    Format("metis", "METIS", "numbered.reader:METIS"),
    Format("adjlist", "adjacency list", "adjlist:PLAIN", names_vertices=True),
    Format(
        "multiline-adjlist", "multiline adjacency list", "adjlist:MULTILINE", names_vertices=True
    ),
]
FORMATS = {form.name: form for form in _LIST}
BY_NAME = {name: form for form in _LIST for name in (form.name, *form.aliases.split())}
BY_EXTENSION = BY_NAME | {name: form for form in _LIST for name in form.extensions.split()}
del BY_EXTENSION["tudataset"], BY_EXTENSION["ogb"]  # They are folders.
