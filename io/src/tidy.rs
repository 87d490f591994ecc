//! A model as other programs need it: complete, without gaps, and with no mirrored cells.

use crate::error::{Error, refuse};
use crate::model::{Model, Shape};
use limitform::{Mesh, SolidMesh};
use std::borrow::Cow;

/// The same cell with the other handedness.
pub fn mirror_image(cell: &[u32]) -> Vec<u32> {
    let order: &[usize] = match cell.len() {
        4 => &[0, 2, 1, 3],
        6 => &[0, 2, 1, 3, 5, 4],
        _ => &[0, 3, 2, 1, 4, 7, 6, 5],
    };
    order.iter().map(|&corner| cell[corner]).collect()
}

pub fn check_lengths(model: &Model) -> Result<(), Error> {
    let elements = model.elements();
    let corners = elements.iter().map(|element| element.len()).sum();
    let vertices = match &model.shape {
        Shape::Surface(mesh) => mesh.vertex_count(),
        Shape::Solid(mesh) => mesh.vertex_count(),
    };
    let fits = model.points.len() == vertices
        && matches!(model.colours.len(), 0 | 3 | 4)
        && model.fields.iter().chain(&model.colours).all(|field| field.values.len() == vertices)
        && model.element_fields.iter().all(|field| field.values.len() == elements.len())
        && model.labels().all(|(_, labels)| labels.indices.len() == elements.len())
        && model.texture.iter().all(|texture| texture.fits(corners))
        && model.normals.iter().all(|normals| normals.fits(corners));
    if fits { Ok(()) } else { refuse!("the model's values do not match its mesh") }
}

fn without_gaps(model: &Model, mesh: &Mesh) -> Model {
    let kept: Vec<u32> = (0..).zip(mesh.faces()).filter(|(_, face)| !face.is_empty()).map(|(face, _)| face).collect();
    let mut closed_up = Model { shape: Shape::Surface(mesh.without_gaps()), ..model.clone() };
    closed_up.inherit(model, &kept);
    closed_up
}

fn right_way_out(mesh: &SolidMesh, mirrored: &[usize]) -> Result<SolidMesh, Error> {
    let turn = |(cell, vertices): (usize, &[u32])| match mirrored.binary_search(&cell) {
        Ok(_) => mirror_image(vertices),
        Err(_) => vertices.to_vec(),
    };
    let mut turned = SolidMesh::new(mesh.vertex_count(), mesh.cells().enumerate().map(turn))?;
    mesh.creases().try_for_each(|[a, b]| turned.set_crease(a, b))?;
    mesh.corners().try_for_each(|vertex| turned.set_corner(vertex))?;
    Ok(turned)
}

pub fn tidy(model: &Model) -> Result<Cow<'_, Model>, Error> {
    check_lengths(model)?;
    match &model.shape {
        Shape::Surface(mesh) if mesh.faces().any(<[u32]>::is_empty) => Ok(Cow::Owned(without_gaps(model, mesh))),
        Shape::Surface(_) => Ok(Cow::Borrowed(model)),
        Shape::Solid(mesh) => match &mesh.mirrored_cells(&model.points)?[..] {
            [] => Ok(Cow::Borrowed(model)),
            mirrored => Ok(Cow::Owned(Model { shape: Shape::Solid(right_way_out(mesh, mirrored)?), ..model.clone() })),
        },
    }
}
