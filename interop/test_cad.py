"""Our STEP files, as OpenCASCADE and Gmsh read them."""

import io

import gmsh
import numpy as np
import pytest
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Surface
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.collections import DataMap_TCollection_AsciiString_TCollection_AsciiString
from OCP.GProp import GProp_GProps
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPCAFControl import STEPCAFControl_Reader
from OCP.STEPControl import STEPControl_Reader
from OCP.TCollection import TCollection_AsciiString, TCollection_ExtendedString
from OCP.TDataStd import TDataStd_Name
from OCP.TDF import TDF_ChildIterator
from OCP.TDocStd import TDocStd_Document
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SHELL, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS
from OCP.XCAFDoc import XCAFDoc_DocumentTool

# All others are reached through these.
REPAIRS = [
    "FixSolid",
    "FixFreeShell",
    "FixFreeFace",
    "FixFreeWire",
    "FixSameParameter",
    "FixVertexPosition",
    "FixVertexTolerance",
]
CUBE = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
CORNERS = np.array([[i & 1, i >> 1 & 1, i >> 2] for i in range(8)]) - 0.5


def obj(points, faces, tags=""):
    lines = ["v {} {} {}".format(*point) for point in np.asarray(points, float).tolist()]
    return "\n".join(lines + ["f " + " ".join(str(vertex + 1) for vertex in face) for face in faces] + [tags])


def torus(ring=8, tube=6, tags=""):
    a, b = np.mgrid[:ring, :tube].reshape(2, -1) * 2 * np.pi / [[ring], [tube]]
    points = np.stack([(2 + np.cos(b)) * np.cos(a), (2 + np.cos(b)) * np.sin(a), np.sin(b)], 1)
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    faces = [[(i + s) % ring * tube + (j + t) % tube for s, t in corners] for i in range(ring) for j in range(tube)]
    return obj(points, faces, tags)


def bipyramid(n):
    rim = [[np.cos(angle), 0.8 * np.sin(angle), 0] for angle in np.arange(n) * 2 * np.pi / n]
    faces = [face for i in range(n) for face in ([0, 2 + i, 2 + (i + 1) % n], [1, 2 + (i + 1) % n, 2 + i])]
    return obj([[0.1, 0, 1], [0, 0, -1], *rim], faces)


def cubes(*places):
    points = np.concatenate([CORNERS * size + [x, 0, 0] for size, x in places])
    return obj(points, [[8 * part + vertex for vertex in face] for part in range(len(places)) for face in CUBE])


# Each with its numbers of solids and of shells.
MODELS = {
    "smooth": ("pollen.obj", 1, 1),
    "creased": ("knob.obj", 1, 1),
    "solid": ("pillar.vtk", 1, 1),
    "regular": (torus(), 1, 1),
    "semi-sharp": (obj(CORNERS, CUBE, "t crease 6/3/0 0 1 1 3 4 6 2.5 0.4 6\nt corner 1/1/0 7 1.5"), 1, 1),
    "semi-sharp loop": (torus(tags="t crease 12/1/0 0 1 1 2 2 3 3 4 4 5 5 0 3.5"), 1, 1),
    "dart and cone": (obj(CORNERS, CUBE, "t crease 2/1/0 0 1 10\nt corner 1/1/0 7 10"), 1, 1),
    "high-valence": (bipyramid(40), 1, 1),
    "hollow": (cubes((9, 0), (1, -1), (1, 1), (2, 9)), 2, 4),
    "open": (obj(CORNERS, CUBE[1:]), 0, 1),
    "holed": (torus(tags="t hole 2/0/0 3 20"), 0, 1),
}


def read_unhealed(path):
    """In millimetres, with every repair that OpenCASCADE makes on reading turned off."""
    reader = STEPControl_Reader()
    assert reader.ReadFile(str(path)) == IFSelect_RetDone
    switches = DataMap_TCollection_AsciiString_TCollection_AsciiString()
    for repair in REPAIRS:
        switches.Bind(TCollection_AsciiString(f"FixShape.{repair}Mode"), TCollection_AsciiString("0"))
    reader.SetShapeFixParameters(switches)
    reader.TransferRoots()
    return reader.OneShape()


def within(shape, kind):
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def free_edges(shape):
    uses = {}
    for face in within(shape, TopAbs_FACE):
        for edge in within(face, TopAbs_EDGE):
            uses.setdefault(hash(edge), []).append(edge.Orientation())
    assert all(len(set(senses)) == len(senses) for senses in uses.values())
    return sum(len(senses) == 1 for senses in uses.values())


def volume(shape):
    properties = GProp_GProps()
    BRepGProp.VolumePropertiesGK_s(shape, properties, 1e-8, True, True)
    return properties.Mass()


def points_near_corners(shape):
    shares = np.array([0, 1e-3, 4e-3, 0.015, 0.06, 0.25])
    for face in within(shape, TopAbs_FACE):
        surface = BRepAdaptor_Surface(TopoDS.Face(face))
        us, vs = (
            np.concatenate([shares, last - shares]) for last in (surface.LastUParameter(), surface.LastVParameter())
        )
        yield from (surface.Value(u, v).Coord() for u in us for v in vs)


@pytest.fixture
def source(limitform, tmp_path):
    def save(text):
        if "\n" not in text:
            return limitform.meshes / text
        (tmp_path / "cage.obj").write_text(text, encoding="utf-8")
        return tmp_path / "cage.obj"

    return save


@pytest.mark.parametrize("scheme", ["catmull-clark", "bilinear"])
@pytest.mark.parametrize("name", MODELS)
def test_opencascade_finds_it_valid_and_on_the_limit(limitform, source, tmp_path, name, scheme):
    text, solids, shells = MODELS[name]
    if name == "solid" and scheme == "bilinear":
        pytest.skip("solids have one scheme")
    cage = [source(text), "--scheme", scheme]
    report = limitform.json("nurbs", *cage, "-o", tmp_path / "part.step")
    shape = read_unhealed(tmp_path / "part.step")

    assert BRepCheck_Analyzer(shape).IsValid()
    counts = [len(list(within(shape, kind))) for kind in (TopAbs_SOLID, TopAbs_SHELL, TopAbs_FACE)]
    assert counts == [solids, shells, report["faces"]]
    assert max(BRep_Tool.Tolerance_s(TopoDS.Edge(edge)) for edge in within(shape, TopAbs_EDGE)) <= 1e-7
    assert (free_edges(shape) == 0) == (solids > 0)
    if solids:
        area = limitform.json("measure", *cage)["area"]
        assert volume(shape) == pytest.approx(report["volume"], rel=1e-9, abs=report["deviation"] * area)

    np.savetxt(tmp_path / "points.csv", list(points_near_corners(shape)), delimiter=",", header="x,y,z", comments="")
    table = limitform.run("closest", *cage, "--points", tmp_path / "points.csv").stdout
    distances = np.loadtxt(io.StringIO(table), delimiter=",", skiprows=1, usecols=0)
    assert distances.max() <= report["deviation"] + 1e-10
    assert report["deviation"] <= report["tolerance"]


def test_a_fault_is_not_healed_away(limitform, tmp_path):
    limitform.run("nurbs", limitform.meshes / "cube.obj", "-o", tmp_path / "part.step")
    lines = (tmp_path / "part.step").read_text().splitlines()
    face = next(number for number, line in enumerate(lines) if "=ADVANCED_FACE(" in line)
    for number in (face - 1, face):
        lines[number] = lines[number].replace(".T.", ".F.")
    (tmp_path / "part.step").write_text("\n".join(lines))
    assert not BRepCheck_Analyzer(read_unhealed(tmp_path / "part.step")).IsValid()


@pytest.mark.parametrize(("unit", "millimetres"), [("mm", 1), ("cm", 10), ("m", 1000), ("in", 25.4), ("ft", 304.8)])
def test_units_arrive(limitform, source, tmp_path, unit, millimetres):
    report = limitform.json("nurbs", source(torus()), "--unit", unit, "-o", tmp_path / "part.step")
    assert volume(read_unhealed(tmp_path / "part.step")) == pytest.approx(report["volume"] * millimetres**3, rel=1e-9)


def test_names_arrive_as_text(limitform, source, tmp_path):
    names = ["it's ','a');", "back\\slash Ø 部品"]
    first, second = cubes((1, 0), (1, 3)).split("f 9 ", 1)
    limitform.run("nurbs", source(f"o {names[0]}\n{first}o {names[1]}\nf 9 {second}"), "-o", tmp_path / "pair.step")

    document = TDocStd_Document(TCollection_ExtendedString("XmlOcaf"))
    reader = STEPCAFControl_Reader()
    assert reader.ReadFile(str(tmp_path / "pair.step")) == IFSelect_RetDone and reader.Transfer(document)
    labels, found = TDF_ChildIterator(XCAFDoc_DocumentTool.ShapesLabel_s(document.Main())), []
    while labels.More():
        name = TDataStd_Name()
        labels.Value().FindAttribute(TDataStd_Name.GetID_s(), name)
        found.append(name.Get().ToExtString())
        labels.Next()
    assert found == ["pair", *names]


def test_gmsh_fills_it_with_tetrahedra(limitform, tmp_path):
    report = limitform.json("nurbs", limitform.meshes / "knob.obj", "-o", tmp_path / "knob.step")
    gmsh.initialize(interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.MeshSizeMax", 0.08)
        gmsh.open(str(tmp_path / "knob.step"))
        gmsh.model.mesh.generate(3)
        volumes = gmsh.model.mesh.getElementQualities(gmsh.model.mesh.getElements(3)[1][0], "volume")
    finally:
        gmsh.finalize()
    assert volumes.min() > 0 and volumes.sum() == pytest.approx(report["volume"], rel=0.01)
