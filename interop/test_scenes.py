"""USD against Pixar's library, and glb against trimesh."""

import numpy as np
import pytest
import trimesh
from pxr import Gf, Usd, UsdGeom, UsdShade, UsdUtils

CUBE = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]]
CORNERS = [(i & 1, 2 * (i >> 1 & 1), 3 * (i >> 2)) for i in range(8)]


def add_box(stage, path):
    mesh = UsdGeom.Mesh.Define(stage, path)
    mesh.CreatePointsAttr(CORNERS)
    mesh.CreateFaceVertexCountsAttr([4] * 6)
    mesh.CreateFaceVertexIndicesAttr([vertex for face in CUBE for vertex in face])
    mesh.CreateCreaseIndicesAttr([0, 1, 3, 2, 0])
    mesh.CreateCreaseLengthsAttr([5])
    mesh.CreateCreaseSharpnessesAttr([1.5, 10, 0.25, 3])
    return mesh


def vertices(obj):
    return np.array([line.split()[1:] for line in obj.splitlines() if line.startswith("v ")], float)


@pytest.mark.parametrize("suffix", [".usda", ".usdc", ".usd", ".usdz"])
def test_meshes_lie_where_pixar_puts_them(limitform, tmp_path, suffix):
    part = Usd.Stage.CreateNew(str(tmp_path / "part.usdc"))
    part.SetDefaultPrim(UsdGeom.Xform.Define(part, "/part").GetPrim())
    add_box(part, "/part/box")
    part.Save()

    path = tmp_path / ("scene" + suffix.replace("z", "c"))
    stage = Usd.Stage.CreateNew(str(path))
    rig = UsdGeom.Xform.Define(stage, "/rig")
    move = rig.AddTranslateOp()
    move.Set((1, 2, 3), 10)
    move.Set((9, 2, 3), 20)
    rig.AddTranslateOp(opSuffix="pivot").Set((0.5, 0, 1))
    rig.AddRotateZXYOp().Set((10, 20, 30))
    rig.AddOrientOp().Set(Gf.Quatf(0.5, 0.5, -0.5, 0.5))
    rig.AddScaleOp().Set((1, -2, 0.5))
    rig.AddTranslateOp(opSuffix="pivot", isInverseOp=True)
    copy = stage.DefinePrim("/rig/copy", "Xform")
    copy.GetPayloads().AddPayload("./part.usdc")
    copy.SetInstanceable(True)
    loose = add_box(stage, "/rig/loose")
    loose.AddTransformOp().Set(Gf.Matrix4d().SetTranslate((-20, 0, 0)))
    loose.SetResetXformStack(True)

    many = UsdGeom.PointInstancer.Define(stage, "/rig/many")
    many.CreatePrototypesRel().AddTarget(add_box(stage, "/rig/many/kind").GetPath())
    many.CreateProtoIndicesAttr([0, 0, 0])
    many.CreatePositionsAttr([(10, 0, 0), (20, 0, 0), (30, 0, 0)])
    many.CreateOrientationsAttr([Gf.Quath(0.5, 0.5, 0.5, 0.5), Gf.Quath(1), Gf.Quath(0, 1, 0, 0)])
    # The reader of text does not know the list of inactive instances, and says so.
    if suffix == ".usda":
        many.CreateInvisibleIdsAttr([1])
    else:
        many.DeactivateId(1)
    stage.Save()
    if suffix == ".usdz":
        assert UsdUtils.CreateNewUsdzPackage(str(path), str(path.with_suffix(suffix)))

    cache = UsdGeom.XformCache(12.5)
    places = [cache.GetLocalToWorldTransform(stage.GetPrimAtPath(name)) for name in ("/rig/copy/box", "/rig/loose")]
    places += [
        own * cache.GetLocalToWorldTransform(many.GetPrim()) for own in many.ComputeInstanceTransformsAtTime(12.5, 12.5)
    ]
    expected = [place.Transform(Gf.Vec3d(corner)) for place in places for corner in CORNERS]
    done = limitform.run("subdivide", path.with_suffix(suffix), "--levels", 0, "--time", 12.5)
    np.testing.assert_allclose(vertices(done.stdout), expected, atol=1e-6)
    assert done.stdout.count("t crease") == 16 and "inside out" not in done.stderr


@pytest.fixture
def textured(tmp_path):
    lines = [
        "o Lid & box",
        *("v {} {} {}".format(*corner) for corner in CORNERS),
        "vt 0 0",
        "vt 1 0",
        "vt 1 0.5",
        "vt 0 0.5",
    ]
    for number, face in enumerate(CUBE):
        lines += ["usemtl " + ("top" if number == 1 else "side")]
        lines += ["f " + " ".join(f"{vertex + 1}/{place + 1}" for place, vertex in enumerate(face))]
    (tmp_path / "box.obj").write_text("\n".join([*lines, "t crease 2/1/0 0 1 2.5", "t corner 1/1/0 7 10"]))
    return tmp_path / "box.obj"


def test_pixar_reads_our_cage(limitform, textured, tmp_path):
    limitform.run("subdivide", textured, "-o", tmp_path / "fine.usda")
    stage = Usd.Stage.Open(str(tmp_path / "fine.usda"))
    mesh = UsdGeom.Mesh(stage.GetPrimAtPath("/root/Lid___box"))
    points = mesh.GetPointsAttr().Get()
    assert UsdGeom.Mesh.ValidateTopology(
        mesh.GetFaceVertexIndicesAttr().Get(), mesh.GetFaceVertexCountsAttr().Get(), len(points)
    )[0]
    np.testing.assert_allclose(points, vertices(limitform.run("subdivide", textured).stdout), atol=1e-6)
    assert list(mesh.GetCreaseSharpnessesAttr().Get()) == [1.5, 1.5] and list(
        mesh.GetCornerSharpnessesAttr().Get()
    ) == [10]
    assert len(UsdGeom.PrimvarsAPI(mesh).GetPrimvar("st").ComputeFlattened()) == 96

    subsets = UsdShade.MaterialBindingAPI(mesh).GetMaterialBindSubsets()
    bound = {
        UsdShade.MaterialBindingAPI(subset).ComputeBoundMaterial()[0].GetPrim().GetName(): subset for subset in subsets
    }
    assert list(bound["top"].GetIndicesAttr().Get()) == [4, 5, 6, 7] and len(bound) == 2


def test_trimesh_reads_our_glb(limitform, textured, tmp_path):
    assert limitform.run("tessellate", textured, "--rate", 16, "-o", tmp_path / "box.glb").stderr == ""
    parts = list(trimesh.load(tmp_path / "box.glb", process=False).geometry.values())
    assert {part.visual.material.name: len(part.faces) for part in parts} == {"side": 5 * 512, "top": 512}
    for part in parts:
        assert (np.einsum("ijk,ik->ij", part.vertex_normals[part.faces], part.face_normals) > 0).mean() > 0.999
        np.testing.assert_allclose([part.visual.uv.min(0), part.visual.uv.max(0)], [[0, 0], [1, 0.5]], atol=1e-6)

    whole = trimesh.util.concatenate([trimesh.Trimesh(part.vertices, part.faces) for part in parts])
    whole.merge_vertices()
    assert whole.is_watertight and whole.volume == pytest.approx(
        limitform.json("measure", textured)["volume"], rel=0.01
    )


def test_glb_is_in_metres_with_y_up(limitform, tmp_path):
    stage = Usd.Stage.CreateNew(str(tmp_path / "box.usda"))
    UsdGeom.SetStageUpAxis(stage, "Z")
    add_box(stage, "/box").CreateSubdivisionSchemeAttr("bilinear")
    stage.Save()
    limitform.run("tessellate", tmp_path / "box.usda", "-o", tmp_path / "box.glb")
    np.testing.assert_allclose(trimesh.load(tmp_path / "box.glb").bounds, [[0, 0, -0.02], [0.01, 0.03, 0]], atol=1e-9)


def test_a_damaged_binary_layer_is_read_or_refused(limitform, tmp_path):
    stage = Usd.Stage.CreateNew(str(tmp_path / "box.usdc"))
    add_box(stage, "/box").GetPointsAttr().Set(CORNERS, 1)
    stage.Save()
    whole, refused = (tmp_path / "box.usdc").read_bytes(), 0
    for place in range(8, len(whole), 3):
        (tmp_path / "bad.usdc").write_bytes(whole[:place] + b"\x7f" + whole[place + 1 :])
        done = limitform.attempt("info", tmp_path / "bad.usdc")
        assert done.returncode in (0, 1) and "panicked" not in done.stderr, (place, done.stderr)
        refused += done.returncode
    assert refused > 50
