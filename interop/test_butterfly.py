"""Butterfly refinement, against VTK's filter."""

import numpy as np
import pytest
import trimesh
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy


def lumpy_ball(poles):
    """A closed mesh with valences 3 to 7, and one of `poles` and more at each end."""
    random = np.random.default_rng(poles)
    angles = 2 * np.pi * np.arange(poles) / poles
    points = [[0, 0, 1], [0, 0, -1], *np.c_[np.cos(angles), np.sin(angles), np.zeros(poles)]]
    faces = [face for i in range(poles) for face in ([0, 2 + i, 2 + (i + 1) % poles], [1, 2 + (i + 1) % poles, 2 + i])]
    for face in (faces.pop(0), faces.pop(1), faces.pop(1)):
        points.append(1.3 * np.mean([points[vertex] for vertex in face], axis=0))
        faces += [[face[i], face[(i + 1) % 3], len(points) - 1] for i in range(3)]
    return np.array(points) + random.uniform(-0.05, 0.05, (len(points), 3)), faces


def refined_by_vtk(points, faces, levels):
    mesh, vertices, cells = vtk.vtkPolyData(), vtk.vtkPoints(), vtk.vtkCellArray()
    vertices.SetData(numpy_to_vtk(points, deep=True))
    for face in faces:
        cells.InsertNextCell(3, face)
    mesh.SetPoints(vertices)
    mesh.SetPolys(cells)

    butterfly = vtk.vtkButterflySubdivisionFilter()
    butterfly.SetInputData(mesh)
    butterfly.SetNumberOfSubdivisions(levels)
    butterfly.Update()
    return vtk_to_numpy(butterfly.GetOutput().GetPoints().GetData())


@pytest.mark.parametrize("poles", [5, 16])
def test_refinement_agrees_with_vtk_on_a_closed_mesh(limitform, tmp_path, poles):
    points, faces = lumpy_ball(poles)
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in points.tolist()] + [
        f"f {a + 1} {b + 1} {c + 1}" for a, b, c in faces
    ]
    (tmp_path / "ball.obj").write_text("\n".join(lines))
    limitform.run(
        "subdivide", tmp_path / "ball.obj", "--scheme", "butterfly", "--levels", 3, "-o", tmp_path / "fine.obj"
    )

    ours = trimesh.load(tmp_path / "fine.obj", process=False).vertices
    theirs = refined_by_vtk(points, faces, 3)
    gaps = np.linalg.norm(ours[:, None] - theirs[None], axis=2)
    assert len(ours) == len(theirs)
    # VTK keeps its new points in single precision.
    assert max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < 5e-7
