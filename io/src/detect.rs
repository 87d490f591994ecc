//! Telling formats apart, and naming those that are not supported.

use crate::error::{Error, refuse};
use crate::format::Format;
use crate::formats::{medit, off, stl};
use crate::scanner::Scanner;

/// A format's name, how its files begin, and their extensions.
type Kind = (&'static str, &'static [&'static [u8]], &'static [&'static str]);

/// The formats that are recognised only to be refused by name.
const UNSUPPORTED: &[Kind] = &[
    ("glTF", &[b"glTF"], &["gltf", "glb"]),
    ("Alembic", &[b"Ogawa"], &["abc"]),
    ("Blender", &[b"BLENDER"], &["blend"]),
    ("Maya", &[b"//Maya"], &["ma", "mb"]),
    ("Rhino", &[b"3D Geometry File Format"], &["3dm"]),
    ("3DS", &[], &["3ds"]),
    ("3MF", &[], &["3mf"]),
    ("AMF", &[], &["amf"]),
    ("COLLADA", &[], &["dae"]),
    ("VRML or X3D", &[b"#VRML", b"#X3D"], &["wrl", "vrml", "x3d"]),
    ("DXF", &[b"AutoCAD Binary DXF"], &["dxf"]),
    ("STEP", &[b"ISO-10303-21"], &["step", "stp"]),
    ("IGES", &[], &["iges", "igs"]),
    ("Abaqus", &[b"*Heading", b"*HEADING", b"*NODE", b"*Node"], &["inp"]),
    ("Nastran", &[b"BEGIN BULK"], &["bdf", "nas"]),
    ("TetGen", &[], &["node", "ele"]),
    ("XDMF", &[], &["xdmf", "xmf"]),
    ("Exodus or NetCDF", &[b"CDF\x01", b"CDF\x02", b"CDF\x05"], &["exo", "ex2"]),
    ("HDF5", &[b"\x89HDF"], &["h5", "hdf", "vtkhdf", "med", "cgns"]),
    ("Gmsh version 1", &[b"$NOD"], &[]),
    ("Gmsh geometry", &[], &["geo"]),
    ("gzip", &[b"\x1f\x8b"], &["gz"]),
    ("ZIP", &[b"PK\x03\x04"], &["zip"]),
];
const SUPPORTED: &str = "OBJ, PLY, OFF, STL, MEDIT, VTK, VTU, VTP, Gmsh, USD or FBX";
/// Where the name of a ZIP archive's first entry begins, and where its length stands.
const ZIP_NAME: usize = 30;
const ZIP_NAME_LENGTH: usize = 26;

/// A format that holds many meshes.
#[derive(Clone, Copy)]
pub enum Scene {
    Usd,
    Fbx,
}

fn extension_of(name: &str) -> String {
    name.rsplit_once('.').map_or(String::new(), |(_, extension)| extension.to_ascii_lowercase())
}

fn is_usd_extension(extension: &str) -> bool {
    matches!(extension, "usd" | "usda" | "usdc" | "usdz")
}

fn begins_as_obj(bytes: &[u8]) -> bool {
    matches!(Scanner::new(bytes, true).word(), Some(b"v" | b"o" | b"g" | b"mtllib"))
}

/// The name of the first entry of a ZIP archive.
fn first_entry(bytes: &[u8]) -> Option<&str> {
    let length =
        u16::from_le_bytes(*bytes.get(ZIP_NAME_LENGTH..).filter(|_| bytes.starts_with(b"PK\x03\x04"))?.first_chunk()?);
    std::str::from_utf8(bytes.get(ZIP_NAME..)?.get(..length.into())?).ok()
}

/// The kind of scene that a file's first bytes give, whether or not it has been decoded as text.
pub fn scene_by_contents(bytes: &[u8]) -> Option<Scene> {
    let begins = |magic: &[u8]| bytes.trim_ascii_start().starts_with(magic);
    let is_package = first_entry(bytes).is_some_and(|entry| is_usd_extension(&extension_of(entry)));
    if begins(b"#usda") || begins(b"PXR-USDC") || is_package {
        return Some(Scene::Usd);
    }
    (begins(b"Kaydara FBX") || begins(b"; FBX")).then_some(Scene::Fbx)
}

/// The kind of scene that a decoded file is, from its contents and then from its name.
pub fn scene(bytes: &[u8], name: &str) -> Option<Scene> {
    let by_name = match extension_of(name).as_str() {
        "fbx" => Some(Scene::Fbx),
        extension => is_usd_extension(extension).then_some(Scene::Usd),
    };
    scene_by_contents(bytes).or(by_name.filter(|_| by_contents(bytes).is_none() && !begins_as_obj(bytes)))
}

/// The format of a file that is binary from its first byte, and so must not be decoded as text.
pub fn binary_format(bytes: &[u8]) -> Option<Format> {
    if medit::is_binary(bytes) {
        return Some(Format::MeditBinary);
    }
    stl::has_binary_length(bytes).then_some(Format::Stl)
}

/// The format that a file's first word gives.
fn by_contents(bytes: &[u8]) -> Option<Format> {
    let head = &bytes.trim_ascii_start()[..bytes.trim_ascii_start().len().min(4096)];
    if head.get(..14).is_some_and(|start| start.eq_ignore_ascii_case(b"# vtk datafile")) {
        return Some(Format::Vtk);
    }
    if head.starts_with(b"<") {
        return memchr::memmem::find(head, b"<VTKFile").map(|_| Format::Vtu);
    }
    match Scanner::new(bytes, true).word()?.to_ascii_lowercase().as_slice() {
        b"ply" => Some(Format::Ply),
        b"solid" => Some(Format::Stl),
        b"meshversionformatted" => Some(Format::Medit),
        b"$meshformat" => Some(Format::Gmsh),
        word => off::is_keyword(word).then_some(Format::Off),
    }
}

/// The format of a decoded file, from its contents and then from its name.
pub fn format(bytes: &[u8], name: &str) -> Result<Format, Error> {
    if let Some(format) = by_contents(bytes) {
        return Ok(format);
    }
    let start = bytes.trim_ascii_start();
    let extension = extension_of(name);
    let is_obj = begins_as_obj(bytes);
    let by_name = UNSUPPORTED.iter().find(|known| !is_obj && known.2.contains(&extension.as_str()));
    let by_start = || UNSUPPORTED.iter().find(|known| known.1.iter().any(|magic| start.starts_with(magic)));
    if let Some((other, ..)) = by_name.or_else(by_start) {
        refuse!("{other} files are not supported; use {SUPPORTED}");
    }

    let named = Format::from_path(name);
    if named == Some(Format::Stl) || stl::has_whole_facets(bytes) {
        return Ok(Format::Stl);
    }
    let is_binary = start.iter().take(512).filter(|&&byte| byte < b'\t').count() > 8;
    if is_binary
        || start.starts_with(b"{")
        || start.starts_with(b"<") && !matches!(named, Some(Format::Vtu | Format::Vtp))
    {
        refuse!("this is not a mesh in a supported format ({SUPPORTED})");
    }
    Ok(named.unwrap_or(Format::Obj))
}
