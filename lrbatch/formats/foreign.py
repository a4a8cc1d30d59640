"""Formats that lrbatch does not read, so that it can name them and not mistake them for others."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from lrbatch.errors import Doubt, NoGraphError
from lrbatch.formats.csv.dialect import NUMBER
from lrbatch.formats.reading.reader import Evidence, Sign
from lrbatch.formats.reading.sample import Sample


class Foreign(NamedTuple):
    """A format that lrbatch does not read, and how to recognise it."""

    title: str
    extensions: tuple[str, ...]
    sign: bytes = b"(?!)"  # A pattern to search the first bytes for. The default never matches.


_HYPERGRAPHS = "hgr", "hypergraph"
_TOP = rb"\A\s*+"
_LINE = rb"(?im)^[ \t]*+"
_COMMENTS = rb"(?:#.*+\s*+)*+"
_XML = _TOP + rb"(?:<[?!][^>]*+>\s*+)*+"
# Three lines of vertices in a row. With a line `e` or `a` after them, the file would be a graph
# with coordinates.
_OBJ = _TOP + (
    rb"(?:(?:#|(?:mtllib|usemtl|[ogs])\s).*+\s*+)*+"
    rb"(?:v[tn]?(?:[ \t]++[-+.\d][-+.\deE]*+){2,}+[ \t\r]*+(?:#.*+)?\n\s*+){3,}+(?![ea]\s)"
)

STEINER = Foreign(
    "a Steiner tree problem from SteinLib or PACE",
    ("stp",),
    _TOP + _COMMENTS + rb"(?i:33D32945 |SECTION[ \t]++(?:Graph|Comments?)[ \t\r]*+(?:\n|\Z))",
)

BINARY = [
    Foreign("a MATLAB file", (), rb"\AMATLAB \d"),
    Foreign("HDF5", ("h5", "hdf5"), rb"\A\x89HDF"),
    Foreign("a Python pickle", ("pkl", "pickle", "gpickle"), rb"\A\x80[\x02-\x05]"),
    Foreign("a PyTorch file", ("pt", "pth"), rb"(?s)\APK\x03\x04.{26}[^\0]*data\.pkl"),
    Foreign("a spreadsheet", ("xlsx", "xls", "ods"), rb"(?s)\A\xd0\xcf\x11\xe0|\APK.*xl/work"),
    Foreign("a zip archive", (), rb"(?s)\APK\x03\x04(?!.{26}[^\0]*\.npy)"),
    Foreign("a tar archive", (), rb"(?s)\A.{257}ustar[\0 ]"),
    Foreign("Arrow IPC or Feather", ("arrow", "feather"), rb"\AARROW1|\AFEA1|\A\xff{4}"),
    Foreign("ORC", ("orc",), rb"(?s)\AORC.{0,999}\0"),
    Foreign("Avro", ("avro",), rb"\AObj\x01"),
    Foreign("a database", ("sqlite", "duckdb"), rb"(?s)\ASQLite format 3\0|\A.{8}DUCK.\0"),
    Foreign("R data", ("rds", "rdata"), rb"\A(RD[AX]\d\n|X\n\0)"),
    Foreign("graph-tool's format", ("gt",), rb"\A\xe2\x9b\xbe gt"),
    Foreign("plantri's edge_code", ("ec",), rb"\A>>edge_code"),
    Foreign("multicode", ("mc", "multicode"), rb"\A>>multi_code"),
    Foreign("a glTF mesh", ("glb", "gltf"), rb"\AglTF[\1\2]\0"),
    Foreign("an FBX mesh", ("fbx",), rb"\A(Kaydara FBX Binary|; FBX \d)"),
]
# Text whose first lines leave no doubt, even if a later one could be the header of a table.
BANNERS = [
    STEINER,
    Foreign("a TNTP transport network", ("tntp",), _TOP + rb"(?:~.*+\s*+)*+<NUMBER OF [A-Z]+>"),
    Foreign("a Wavefront OBJ mesh", ("obj",), _OBJ),
    Foreign(
        "an OFF mesh",
        ("off",),
        _TOP + _COMMENTS + rb"(ST)?C?N?4?OFF\s*+" + _COMMENTS + rb"\d++[ \t]++\d++[ \t]++\d",
    ),
    Foreign("a PLY mesh", ("ply",), _TOP + rb"ply\s++(comment .*+\s++)*+format (ascii|binary)"),
    Foreign("an STL mesh", ("stl",), _TOP + rb"(?i:solid\b.*+\s++facet\s++normal)"),
    Foreign("a VTK mesh", ("vtk", "vtu", "vtp"), rb"\A# vtk DataFile|" + _XML + rb"<VTKFile"),
    Foreign("a Gmsh mesh", ("msh",), _TOP + rb"\$MeshFormat\s"),
    Foreign("a Medit mesh", (), _TOP + _COMMENTS + rb"MeshVersionFormatted\s"),
    Foreign("a COLLADA mesh", ("dae",), _XML + rb"<COLLADA"),
    Foreign("a VRML or X3D mesh", ("wrl", "x3d"), rb"\A#VRML V|" + _XML + rb"<X3D"),
]
TEXT = [
    Foreign("a mesh", ("3ds", "3mf", "ele", "smesh")),
    Foreign(STEINER.title, (), _LINE + rb"SECTION[ \t]+Graph\s*$"),
    Foreign("a hypergraph", _HYPERGRAPHS, _TOP + rb"(?i:%[ \t]*hyper[ \t]*\w*weighted)"),
    Foreign("a logical formula", ("cnf", "wcnf")),
    Foreign("LEDA's format", ("gw", "lgr", "leda"), _LINE + rb"LEDA\.GRAPH"),
    Foreign("UCINET DL", ("dl",), _TOP + rb"(?i:dl[\s,]+n[rc]?\s*=)"),
    Foreign("GDF", ("gdf",), _LINE + rb"nodedef>"),
    Foreign("Tulip's format", ("tlp",), _TOP + rb"\(tlp\b"),
    Foreign("TSPLIB's format", ("hcp", "tsp"), _LINE + rb"(EDGE_DATA|NODE_COORD)_SECTION"),
    Foreign("dreadnaut's format", ("dre",), _LINE + rb"(n=\d+ .*g\s*$|;n\d+d?g)"),
    Foreign("Magma, Maple or GAP code", (), _TOP + rb"\w+ ?:= ?(Graph<|Digraph<|Matrix\(|\[)"),
    Foreign("plantri's double code", (), _TOP + rb"\d+( [A-\xff]+)+ \d+( [A-\xff]+){2,}\r?\n"),
    Foreign("Ligra's format", (), _TOP + rb"(Weighted)?(AdjacencyGraph|EdgeArray)\s"),
    Foreign("LaTeX", ("tex",), rb"(?m)^[^#%\n]*\\begin\{(tikzpicture|tabular|document)\}"),
    Foreign("Mermaid", ("mmd",), _TOP + rb"(graph|flowchart) (T[BD]|BT|LR|RL)\s"),
    Foreign("a drawing in text", (), _TOP + "(╙|╟|\\+)(──|--) ".encode()),
    Foreign("XML of another kind", ("xgmml", "gxl", "html", "svg"), _TOP + rb"<([?!]|\w+[ >])"),
    Foreign("a JSON array of arrays other than pairs of labels", (), _TOP + rb"\[\s*\["),
    Foreign("Tripos MOL2", ("mol2",), _LINE + rb"@<TRIPOS>"),
    Foreign("InChI", ("inchi",), _TOP + rb"(\S+\s+)?InChI=1"),
    Foreign("PDB", ("pdb", "cif")),
    Foreign("Harwell-Boeing", ("hb", "rb", "rua", "rsa")),
    Foreign("Pajek's data on vertices", ("clu", "vec", "per")),
    Foreign("LGL", ("lgl",)),
    Foreign("the Trivial Graph Format", ("tgf",)),
    Foreign("RDF", ("rdf", "ttl", "nt", "owl")),
    Foreign("YAML", ("yaml", "yml")),
]


def refusal(title: str, closing: str = "") -> Doubt:
    """Return the error for a file of a format that lrbatch can name, but does not read."""
    return Doubt(f"it looks like {title}, which lrbatch does not read", closing=closing)


def by_extension(extension: str) -> Doubt | None:
    """Return the refusal of a file whose extension is that of a foreign format, or else None."""
    formats = BINARY + BANNERS + TEXT
    return next((refusal(form.title) for form in formats if extension in form.extensions), None)


def _by_sign(formats: list[Foreign], head: bytes) -> bool | Doubt:
    """Return the refusal of the first of these formats whose sign is in `head`, or else False.

    The refusal is a NoGraphError, since such a file among tables may be damage, like an error page
    that was saved in a table's place.
    """
    title = next((form.title for form in formats if re.search(form.sign, head)), None)
    return title is not None and NoGraphError(str(refusal(title)))


def _by_text(sample: Sample) -> bool | Doubt:
    """Return the refusal of a foreign text, known by a sign, its lines or its extension.

    Any other sample gives False.
    """
    if (found := _by_sign(TEXT, sample.top)) or sample.options_describe_table:
        return found
    text = sample.lines.decode(errors="replace")
    lines = list(filter(None, map(str.split, text.split("\n", 2000)[:2000])))
    # These formats have no signature, and their lines could pass for those of an edge list.
    shapes = {
        "LGL, with a `# name` above each vertex's neighbours": _is_lgl,
        "the Trivial Graph Format": _is_tgf,
        "an adjacency list with each vertex's degree before its neighbours": _has_degrees,
    }
    if title := next((title for title, is_it in shapes.items() if lines and is_it(lines)), None):
        advice = "; if it is one edge list, remove the comments" if sample.is_pairs else ""
        return refusal(title, advice)
    is_edge_list = sample.is_pairs and sample.extension not in _HYPERGRAPHS
    return not is_edge_list and (by_extension(sample.extension) or False)


Signs = Mapping[Evidence, Sign]
SIGNS: Signs = {
    Evidence.SIGNATURE: lambda sample: (
        _by_sign(BINARY, sample.head) or _by_sign(BANNERS, sample.top)
    ),
    Evidence.STRUCTURE: _by_text,
}


def _is_lgl(lines: list[list[str]]) -> bool:
    """Whether the lines are `# name`, above lines with a neighbour and perhaps a weight."""
    names = [line[1] for line in lines if line[0] == "#" and len(line) == 2]
    rows = [line for line in lines if line[0][0] != "#"]
    if not (names and rows) or any(len(row) > 2 or re.search("[,;|]", row[0]) for row in rows):
        return False
    if not all(NUMBER.fullmatch(weight) for row in rows for weight in row[1:]):
        return False
    is_parted = any(line[0] == "#" and len(line) == 2 for line in lines[lines.index(rows[0]) :])
    kinds = {label.isdecimal() for label in [*names, *(row[0] for row in rows)]}
    return len(kinds) == 1 and (is_parted or max(map(len, rows)) == 1)


def _is_tgf(lines: list[list[str]]) -> bool:
    """Whether the lines are distinct vertices, then a lone `#`, then edges between them."""
    cut = lines.index(["#"]) if ["#"] in lines else 0
    vertices, edges = {line[0] for line in lines[:cut]}, lines[cut + 1 :]
    if not edges and all(NUMBER.fullmatch(line[-1]) for line in lines[:cut]):
        return False
    return 1 < len(vertices) == cut and all(vertices.issuperset(line[:2]) for line in edges)


def _has_degrees(lines: list[list[str]]) -> bool:
    """Whether each line is a vertex, its degree, and that many neighbours."""
    rows = [line for line in lines if line[0][0] not in "#%"]
    return (
        len(rows) > 3
        and all(row[1:2] == [str(len(row) - 2)] for row in rows)
        and (max(map(len, rows)) > 3)
    )
