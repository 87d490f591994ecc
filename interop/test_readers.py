"""The files that VTK, meshio and Gmsh write, as we read them."""

import csv
import io

import gmsh
import meshio
import numpy as np
import pytest
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy


def dress(data):
    """Gives a dataset one array of every awkward kind."""
    points = vtk_to_numpy(data.GetPoints().GetData()).astype(float)
    data.GetPointData().Initialize()
    words, bits = vtk.vtkStringArray(), vtk.vtkBitArray()
    for number, point in enumerate(points):
        words.InsertNextValue("a b" * 30 * (number % 2))
        bits.InsertNextValue(1 if point[0] > -99 else 0)
    shift = numpy_to_vtk(points, deep=True)
    shift.SetComponentName(0, "X")
    shift.SetComponentName(2, "Z")
    stress = numpy_to_vtk(np.hstack([points, points]), deep=True)
    paint = numpy_to_vtk(np.full((len(points), 3), 51, np.uint8), deep=True)
    for name, array in {"words": words, "on": bits, "shift": shift, "stress": stress, "paint": paint}.items():
        array.SetName(name)
        data.GetPointData().AddArray(array)
    data.GetPointData().SetActiveScalars("paint")
    data.GetPointData().SetActiveTensors("stress")
    return data


def writers(legacy, xml):
    for version in 42, 51:
        for kind in vtk.VTK_ASCII, vtk.VTK_BINARY:
            writer = legacy()
            writer.SetFileVersion(version)
            writer.SetFileType(kind)
            yield writer
    for compressor in "None", "ZLib", "LZ4", "LZMA":
        for mode, encoded in ("Ascii", True), ("Binary", True), ("Appended", True), ("Appended", False):
            writer = xml()
            getattr(writer, f"SetCompressorTypeTo{compressor}")()
            getattr(writer, f"SetDataModeTo{mode}")()
            writer.SetEncodeAppendedData(encoded)
            writer.SetBlockSize(256)
            yield writer


def written(data, all_writers, folder):
    for number, writer in enumerate(all_writers):
        writer.SetInputData(data)
        writer.SetFileName(str(folder / f"model-{number}"))
        assert writer.Write()
        yield folder / f"model-{number}"


def check_fields(limitform, path):
    rows = list(csv.DictReader(io.StringIO(limitform.run("eval", path, "--vertices", "--fields").stdout)))
    rows = [row for row in rows if row["x"]]
    assert rows
    for row in rows:
        found = [float(row[name]) for name in ("on", "paint_2", "shift_2", "stress_3")]
        assert found == pytest.approx([1, 51, float(row["z"]), float(row["x"])], abs=1e-5), path


def test_grids_with_ghosts_in_every_encoding(limitform, tmp_path):
    source = vtk.vtkCellTypeSource()
    source.SetCellType(vtk.VTK_HEXAHEDRON)
    source.SetBlocksDimensions(4, 2, 2)
    source.Update()
    grid = dress(source.GetOutput())
    ghosts = numpy_to_vtk(np.array([0, 0, 32, 1] * 4, np.uint8), deep=True)
    ghosts.SetName("vtkGhostType")
    grid.GetCellData().AddArray(ghosts)
    for path in written(grid, writers(vtk.vtkUnstructuredGridWriter, vtk.vtkXMLUnstructuredGridWriter), tmp_path):
        assert limitform.json("measure", path, "--crease-angle", 30)["volume"] == pytest.approx(8, abs=1e-13)
        check_fields(limitform, path)


def test_strips_in_every_encoding(limitform, tmp_path):
    sphere, stripper, mass = vtk.vtkSphereSource(), vtk.vtkStripper(), vtk.vtkMassProperties()
    for step in stripper, mass:
        step.SetInputConnection(sphere.GetOutputPort())
        step.Update()
    for path in written(
        dress(stripper.GetOutput()), writers(vtk.vtkPolyDataWriter, vtk.vtkXMLPolyDataWriter), tmp_path
    ):
        done = limitform.run("measure", path, "--scheme", "loop")
        assert done.stderr == ""
        flat = limitform.json("measure", path, "--crease-angle", 0)
        assert flat["volume"] == pytest.approx(mass.GetVolume(), rel=1e-5)
        check_fields(limitform, path)


@pytest.mark.parametrize("suffix", [".meshb", ".mesh", ".vtu", ".vtk"])
@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_meshio_prisms_and_cell_data(limitform, tmp_path, suffix, precision):
    points = np.array([[i & 1, i >> 1 & 1, i >> 2] for i in range(8)], precision)
    cells = [("wedge", np.array([[0, 1, 3, 4, 5, 7], [0, 3, 2, 4, 7, 6]]))]
    path = (tmp_path / "prisms").with_suffix(suffix)
    meshio.write(path, meshio.Mesh(points, cells, cell_data={"medit:ref": [np.array([2, 4])]}))
    assert limitform.run("info", path).stderr == ""
    result = limitform.json("measure", path, "--crease-angle", 30, "--density-field", "medit:ref")
    assert (result["volume"], result["mass"]) == pytest.approx((1, 3), rel=1e-6)


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("option", ["plain", "parametric", "partitioned"])
def test_gmsh_elements_in_two_groups(limitform, tmp_path, version, binary, option):
    gmsh.initialize()
    try:
        gmsh.model.occ.addBox(0, 0, 0, 1, 2, 3)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(3, [1], 5, "50% steel")
        gmsh.model.addPhysicalGroup(3, [1], 6, "all")
        gmsh.model.addPhysicalGroup(2, [1], 7, "inlet")
        gmsh.model.mesh.setTransfiniteAutomatic()
        gmsh.model.mesh.generate()
        cells = len(gmsh.model.mesh.getElements(3)[1][0])
        if option == "partitioned":
            gmsh.model.mesh.partition(2)
        for name, value in {
            "MshFileVersion": version,
            "Binary": binary,
            "SaveParametric": option == "parametric",
        }.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.write(str(tmp_path / "box.msh"))
    finally:
        gmsh.finalize()
    assert limitform.json("info", tmp_path / "box.msh")["cells"] == cells
    result = limitform.json("measure", tmp_path / "box.msh", "--crease-angle", 30, "--density-field", "gmsh:physical")
    assert (result["volume"], result["mass"]) == pytest.approx((6, 30), rel=1e-12)
    assert "\ng 50% steel\n" in limitform.run("tessellate", tmp_path / "box.msh", "--rate", 1, "--format", "obj").stdout
