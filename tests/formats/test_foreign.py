"""Meshes, transport networks and Steiner tree problems are named and refused."""

import pytest

from tests.support.readings import reading, save

CORNERS = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"
STEINER = "SECTION Graph\nNodes 2\nEdges 1\nE 1 2 8\nEND\n"
CASES = [
    ("a.txt", CORNERS + "f 1 2 3\n", "OBJ mesh"),
    ("a.txt", f"# Blender\nmtllib a.mtl\no Cube\n{CORNERS}vt 0 1\nf 1/1 2/1 3/1\n", "OBJ mesh"),
    ("a.edges", "v 0.5 -1e-3 2\r\n" * 9000, "OBJ mesh"),
    ("a.obj", "v 0 0 0\nv 1 0 0\nl 1 2\n", "OBJ mesh"),
    ("a.txt", "OFF\n# x\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "OFF mesh"),
    ("a.txt", "OFF3 1 0\n0 0 0\n", "OFF mesh"),
    ("a.bin", b"ply\nformat binary_little_endian 1.0\nend_header\n\0\0", "PLY mesh"),
    ("a.txt", "solid a\n facet normal 0 0 1\n", "STL mesh"),
    ("a.stl", bytes(134), "STL mesh"),
    ("a.txt", "# vtk DataFile Version 3.0\nx\nASCII\n", "VTK mesh"),
    ("a.xml", '<?xml version="1.0"?>\n<VTKFile type="PolyData">', "VTK mesh"),
    ("a.txt", "$MeshFormat\n2.2 0 8\n", "Gmsh mesh"),
    ("a.mesh", "MeshVersionFormatted 1\nDimension 3\n", "Medit mesh"),
    ("a.bin", b"glTF\2\0\0\0", "glTF mesh"),
    ("a.gltf", '{"asset": {"version": "2.0"}, "meshes": [], "nodes": []}', "glTF mesh"),
    ("a.txt", "<NUMBER OF ZONES> 2\n<END OF METADATA>\n~ from to ;\n1 2 ;\n", "TNTP"),
    ("a_node.tntp", "Node\tX\tY\t;\n1\t5\t7\t;\n", "TNTP"),
    ("a.txt", STEINER, "Steiner"),
    ("a.gr", STEINER, "Steiner"),
    ("a.gr", "33D32945 STP File, STP Format Version 1.0\n" + STEINER, "Steiner"),
]


@pytest.mark.parametrize(("name", "content", "title"), CASES, ids=range(len(CASES)))
def test_named_and_refused(name, content, title, data, out):
    stop = reading(save(data / name, content), out)
    assert (stop.exit_status, title in str(stop), " --" in str(stop)) == (2, True, False)


def test_graphs_that_resemble_them_are_read(data, out):
    assert reading(save(data / "a.adjlist", "v 1 2 3\nf 1 2 3\n"), out) == [(5, 6, True)]
    assert reading(save(data / "a.off", "0 1\n1 2\n"), out) == [(3, 2, True)]
