//! Cutting a model into a stack of PNG layers.

use crate::files::{png, save};
use crate::input::{Found, Input};
use crate::watcher::{Stage, Watcher, before_writing};
use anyhow::{Context, Result, bail, ensure};
use limitform::{Locator, Mesh, Ray, Solid, SolidMesh, Surface, Tracer};
use limitform_io::Shape;
use rayon::prelude::*;
use serde_json::json;
use std::borrow::Cow;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::thread::Builder;

const MOST_PIXELS: f64 = 268_435_456.0;
const MOST_LAYERS: f64 = 99_999.0;
/// The most layers that are made side by side, and the most pixels that several have together.
const LAYERS_AT_ONCE: usize = 64;
const PIXELS_AT_ONCE: usize = 1 << 24;

pub struct Request {
    pub folder: PathBuf,
    pub field: Option<String>,
    pub pixel_size: Option<f64>,
    pub layer_height: Option<f64>,
}

/// How a field is found on a solid's boundary, and in its cells.
enum Values<'a> {
    PerVertex { boundary: Box<Surface<f64, 1>> },
    PerCell { values: &'a [f64], boundary_cells: Vec<u32> },
}

/// A field inside a solid.
struct Material<'a> {
    locator: Locator<'a, f64, 4>,
    values: Values<'a>,
    range: [f64; 2],
}

impl<'a> Values<'a> {
    /// With the range of the control values, which the limit stays within.
    fn new(input: &Input, cells: &SolidMesh, boundary: &Mesh, field: Found<'a>) -> Result<(Self, [f64; 2])> {
        let (values, used) = match field {
            Found::PerVertex(field) => (
                Values::PerVertex { boundary: Box::new(input.channel(boundary, field)?) },
                cells.cells().flatten().map(|&vertex| field.values[vertex as usize]).collect(),
            ),
            Found::PerElement(field) => (
                Values::PerCell { values: &field.values, boundary_cells: cells.boundary_cells() },
                field.values.clone(),
            ),
        };
        let range = used.into_iter().fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
        Ok((values, range))
    }
}

impl<'a> Material<'a> {
    fn new(
        input: &Input,
        cells: &SolidMesh,
        boundary: &Mesh,
        solid: &'a Solid<f64, 4>,
        field: Found<'a>,
    ) -> Result<Self> {
        let (locator, values) = rayon::join(|| Locator::new(solid), || Values::new(input, cells, boundary, field));
        let (values, range) = values?;
        Ok(Material { locator: locator?, values, range })
    }

    /// The boundary decides what is inside, so a point on it that no cell claims still gets a value.
    fn value(&self, point: [f64; 3], tracer: &Tracer<f64>) -> Result<f64> {
        Ok(match (self.locator.locate(point)?, &self.values) {
            (Some(located), Values::PerVertex { .. }) => located.value[3],
            (Some(located), Values::PerCell { values, .. }) => values[located.location.cell as usize],
            (None, Values::PerVertex { boundary }) => boundary.position(tracer.closest(point)?.location)?[0],
            (None, Values::PerCell { values, boundary_cells }) => {
                values[boundary_cells[tracer.closest(point)?.location.face as usize] as usize]
            }
        })
    }
}

struct Slicer<'a> {
    tracer: Tracer<f64>,
    material: Option<Material<'a>>,
    /// The lowest corner of the lowest voxel.
    origin: [f64; 3],
    spacing: [f64; 3],
}

impl Slicer<'_> {
    fn grey(&self, point: [f64; 3]) -> Result<u16> {
        let Some(material) = &self.material else { return Ok(u16::MAX) };
        let [low, high] = material.range;
        let share = if high > low { (material.value(point, &self.tracer)? - low) / (high - low) } else { 1.0 };
        Ok((share * f64::from(u16::MAX)).round() as u16)
    }

    fn layer(&self, [width, height]: [usize; 2], layer: usize) -> Result<Vec<u8>> {
        let mut pixels = vec![0; 4 * width * height];
        let rows = pixels.par_chunks_mut(4 * width).enumerate();
        rows.try_for_each(|(row, pixels)| self.row(height - 1 - row, layer, pixels))?;
        Ok(pixels)
    }

    /// Each file is saved on a thread of its own, so that no core waits for the disk.
    fn save_layers(&self, size: [usize; 2], layers: &[usize], folder: &Path) -> Result<()> {
        std::thread::scope(|scope| {
            let start_saving = |&layer: &usize| {
                let bytes =
                    png(size, png::ColorType::GrayscaleAlpha, png::BitDepth::Sixteen, &self.layer(size, layer)?)?;
                Ok(Builder::new().spawn_scoped(scope, move || save(&folder.join(layer_name(layer)), &bytes))?)
            };
            let saving: Vec<Result<_>> = layers.par_iter().map(start_saving).collect();
            saving.into_iter().try_for_each(|saving| saving?.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })
    }

    /// Fills the transparent row `j` of layer `k`.
    fn row(&self, j: usize, k: usize, pixels: &mut [u8]) -> Result<()> {
        let centre = |axis: usize, step: usize| self.origin[axis] + (step as f64 + 0.5) * self.spacing[axis];
        let [y, z] = [centre(1, j), centre(2, k)];
        let pixels = pixels.as_chunks_mut::<4>().0;
        // Along this ray `t` counts pixels.
        let ray = Ray::new([centre(0, 0), y, z], [self.spacing[0], 0.0, 0.0]);
        for [from, to] in self.tracer.inside_spans(ray)? {
            for i in from.ceil() as usize..pixels.len().min(to.ceil() as usize) {
                let grey_and_alpha = [self.grey([centre(0, i), y, z])?, u16::MAX];
                pixels[i].copy_from_slice(grey_and_alpha.map(u16::to_be_bytes).as_flattened());
            }
        }
        Ok(())
    }
}

fn layer_name(layer: usize) -> String {
    format!("layer_{layer:05}.png")
}

/// The surface that decides what is inside, if it is closed.
fn boundary(input: &Input) -> Result<(Cow<'_, Mesh>, Tracer<f64>)> {
    let mesh = input.surface_mesh()?;
    let topology = input.topology(&mesh)?;
    input.blame(topology.volume(&input.model.points))?;
    let tracer = input.blame(Tracer::from_topology(topology, &input.model.points))?;
    Ok((mesh, tracer))
}

pub fn run(input: &Input, request: &Request, watcher: &dyn Watcher) -> Result<()> {
    let mut lengths = [request.pixel_size, request.layer_height].into_iter().flatten();
    ensure!(lengths.all(|length| length.is_finite() && length > 0.0), "pixels and layers must have a positive size");
    let field = match (&request.field, &input.model.shape) {
        (None, _) => None,
        (Some(name), Shape::Solid(cells)) => Some((cells, input.field(name)?)),
        (Some(_), Shape::Surface(_)) => bail!("{}: --field needs a solid; a surface slices to masks", input.name),
    };
    let (outside, solid) =
        rayon::join(|| boundary(input), || field.map(|(cells, field)| input.solid_with(cells, field)).transpose());
    let ((mesh, tracer), solid) = (outside?, solid?);

    let [low, high] = tracer.bounds();
    let size = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
    let pixel = request.pixel_size.unwrap_or(size / 128.0);
    let spacing = [pixel, pixel, request.layer_height.unwrap_or(pixel)];
    let counts = [0, 1, 2].map(|axis| ((high[axis] - low[axis]) / spacing[axis] - 1e-9).ceil().max(1.0));
    if size == 0.0 {
        bail!("{}: the model is a single point", input.name);
    }
    if counts[0] * counts[1] > MOST_PIXELS || counts[2] > MOST_LAYERS {
        bail!(
            "{counts:?} pixels and layers would pass the limit of {MOST_PIXELS} pixels a layer or {MOST_LAYERS} layers"
        );
    }
    let material = field.zip(solid.as_ref());
    let material =
        material.map(|((cells, field), solid)| Material::new(input, cells, &mesh, solid, field)).transpose()?;
    let origin = [0, 1, 2].map(|axis| (low[axis] + high[axis] - counts[axis] * spacing[axis]) / 2.0);
    let (slicer, [width, height, layers]) =
        (Slicer { tracer, material, origin, spacing }, counts.map(|count| count as usize));

    let (folder, manifest) = (&request.folder, request.folder.join("manifest.json"));
    before_writing(watcher)?;
    std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    // Only a finished stack has a manifest, and no layer of an earlier, taller stack may stay on top of it.
    if std::fs::remove_file(&manifest).is_ok() {
        (layers..).map_while(|layer| std::fs::remove_file(folder.join(layer_name(layer))).ok()).for_each(drop);
    }
    let stage = Stage::new(watcher, "slicing", layers);
    let numbers: Vec<usize> = (0..layers).collect();
    for wave in numbers.chunks((PIXELS_AT_ONCE / (width * height)).clamp(1, LAYERS_AT_ONCE)) {
        slicer.save_layers([width, height], wave, folder)?;
        stage.advance(wave.len())?;
    }
    let description = json!({
        "format_version": 1,
        "origin": origin,
        "spacing": spacing,
        "size": [width, height, layers],
        "field": request.field,
        "value_range": slicer.material.map(|material| material.range),
        "layers": (0..layers).map(layer_name).collect::<Vec<_>>(),
    });
    save(&manifest, format!("{description:#}\n").as_bytes())
}
