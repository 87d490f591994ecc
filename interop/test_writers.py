"""Our files, as meshio, trimesh, VTK and Gmsh read them."""

import gmsh
import meshio
import numpy as np
import pytest
import trimesh
import vtk
from vtk.util.numpy_support import vtk_to_numpy

QUADS = [[1, 3, 4, 2], [5, 6, 8, 7], [1, 2, 6, 5], [3, 7, 8, 4], [1, 5, 7, 3], [2, 4, 8, 6]]
READERS = {
    ".ply": vtk.vtkPLYReader,
    ".vtk": vtk.vtkUnstructuredGridReader,
    ".vtu": vtk.vtkXMLUnstructuredGridReader,
    ".vtp": vtk.vtkXMLPolyDataReader,
}
# A hexahedron, a mirrored one, a prism wound each way, and a mirrored tetrahedron.
MIXED_CELLS = """MeshVersionFormatted 2
Dimension 3
Vertices 18
{}
Hexahedra 2
1 2 5 4 7 8 11 10 3
8 9 12 11 2 3 6 5 4
Prisms 2
7 8 13 10 11 16 5
8 13 14 11 16 17 6
Tetrahedra 1
11 17 16 18 7
End
"""


def read_with_vtk(path):
    reader = READERS[path.suffix]()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


@pytest.fixture
def painted(tmp_path):
    """The unit cube, with each vertex's position as its colour, and a top of its own material."""
    lines = ["mtllib paint.mtl", "o Box"]
    lines += ["v {0} {1} {2} {0} {1} {2}".format(i & 1, i >> 1 & 1, i >> 2) for i in range(8)]
    for number, quad in enumerate(QUADS):
        lines += ["usemtl " + ("top" if number == 1 else "side"), "f {} {} {} {}".format(*quad)]
    (tmp_path / "paint.mtl").write_text("newmtl top\nKd 1 0 0\nnewmtl side\nKd 0 0 1\n")
    (tmp_path / "painted.obj").write_text("\n".join(lines))
    return tmp_path / "painted.obj"


@pytest.fixture
def mixed(tmp_path):
    points = [f"{i % 3} {i // 3 % 2} {i // 6} 0" for i in range(17)] + ["0.7 2 1.7 0"]
    (tmp_path / "mixed.mesh").write_text(MIXED_CELLS.format("\n".join(points)))
    return tmp_path / "mixed.mesh"


@pytest.mark.parametrize("suffix", ["obj", "ply", "stl", "off"])
def test_trimesh_finds_the_volume(limitform, tmp_path, suffix):
    knob, path = limitform.meshes / "knob.obj", tmp_path / f"knob.{suffix}"
    limitform.run("tessellate", knob, "--rate", 16, "-o", path)
    mesh = trimesh.load_mesh(path)
    mesh.merge_vertices(merge_norm=True)
    assert mesh.is_watertight
    assert mesh.volume == pytest.approx(limitform.json("measure", knob)["volume"], rel=2e-3)


@pytest.mark.parametrize("format_name", ["ply", "ply-text"])
def test_ply_normals_are_those_of_each_side_of_a_crease(limitform, tmp_path, format_name):
    path = tmp_path / "cube.ply"
    limitform.run(
        "tessellate", limitform.meshes / "cube.obj", "--crease-angle", 30, "--format", format_name, "-o", path
    )
    mesh = meshio.read(path)
    triangles = mesh.cells_dict["triangle"]
    a, b, c = mesh.points[triangles].transpose(1, 0, 2)
    flat = np.cross(b - a, c - a)
    flat /= np.linalg.norm(flat, axis=1, keepdims=True)
    from_meshio = np.column_stack([mesh.point_data[name] for name in ("nx", "ny", "nz")])
    for normals in from_meshio, vtk_to_numpy(read_with_vtk(path).GetPointData().GetNormals()):
        assert np.abs(normals[triangles] - flat[:, None]).max() < 1e-6
    assert limitform.json("info", path, "--scheme", "loop")["closed"]


def test_meshio_gives_each_obj_vertex_its_own_normal(limitform, tmp_path):
    limitform.run("tessellate", limitform.meshes / "cube.obj", "-o", tmp_path / "ball.obj")
    mesh = meshio.read(tmp_path / "ball.obj")
    outward = mesh.points - 0.5
    assert (np.sum(outward * mesh.point_data["obj:vn"], axis=1) / np.linalg.norm(outward, axis=1)).min() > 0.98


@pytest.mark.parametrize("suffix", [".ply", ".vtk", ".vtu", ".vtp"])
@pytest.mark.parametrize("command", ["subdivide", "tessellate"])
def test_vtk_shows_the_colours(limitform, painted, command, suffix):
    limitform.run(command, painted, "-o", painted.with_suffix(suffix))
    data = read_with_vtk(painted.with_suffix(suffix))
    colours = vtk_to_numpy(data.GetPointData().GetScalars())
    assert colours.dtype == np.uint8
    assert np.abs(colours[:, :3] - 255 * vtk_to_numpy(data.GetPoints().GetData())).max() <= 0.501


def test_trimesh_shows_the_colours_and_materials(limitform, painted, tmp_path):
    limitform.run("tessellate", painted, "-o", tmp_path / "fine.ply")
    mesh = trimesh.load_mesh(tmp_path / "fine.ply")
    assert np.abs(mesh.visual.vertex_colors[:, :3] - 255 * mesh.vertices).max() <= 0.501

    limitform.run("tessellate", painted, "-o", tmp_path / "fine.obj")
    parts = sorted(trimesh.load_scene(tmp_path / "fine.obj").geometry.values(), key=lambda part: part.area)
    assert [len(part.faces) for part in parts] == [128, 5 * 128]
    assert parts[0].vertices[:, 2].min() > 0.74


@pytest.mark.parametrize("suffix", [".vtk", ".vtu"])
@pytest.mark.parametrize("command", [["subdivide", "-l", 0], ["subdivide"], ["tessellate"]])
def test_vtk_finds_every_cell_positive_and_its_data(limitform, mixed, command, suffix):
    limitform.run(*command, mixed, "-o", mixed.with_suffix(suffix))
    sizes = vtk.vtkCellSizeFilter()
    sizes.SetInputData(read_with_vtk(mixed.with_suffix(suffix)))
    sizes.Update()
    data = sizes.GetOutput().GetCellData()
    assert vtk_to_numpy(data.GetArray("Volume")).min() > 0
    assert np.unique(vtk_to_numpy(data.GetArray("medit:ref"))).tolist() == [3, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("suffix", "name"),
    [
        (".mesh", "medit:ref"),
        (".meshb", "medit:ref"),
        (".msh", "gmsh:physical"),
        (".vtk", "medit:ref"),
        (".vtu", "medit:ref"),
    ],
)
def test_meshio_reads_cells_and_their_references(limitform, mixed, tmp_path, suffix, name):
    path = (tmp_path / "fine").with_suffix(suffix)
    limitform.run("subdivide", mixed, "-o", path)
    mesh = meshio.read(path, "gmsh" if suffix == ".msh" else None)
    assert len(mesh.cells_dict["hexahedron"]) == 32
    assert np.concatenate(mesh.cell_data[name]).ravel().tolist() == [3] * 8 + [4] * 8 + [5] * 6 + [6] * 6 + [7] * 4


def test_gmsh_finds_every_cell_positive_and_its_group(limitform, mixed):
    limitform.run("subdivide", mixed, "-l", 0, "-o", mixed.with_suffix(".msh"))
    gmsh.initialize()
    try:
        gmsh.open(str(mixed.with_suffix(".msh")))
        assert gmsh.model.mesh.getElementQualities(range(1, 6), "minDetJac").min() > 0
        assert gmsh.model.getPhysicalGroups() == [(3, group) for group in range(3, 8)]
    finally:
        gmsh.finalize()
