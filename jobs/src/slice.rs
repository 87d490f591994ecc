//! Cutting a model into a stack of PNG layers.

use crate::files::{png, save};
use crate::input::{Found, Input};
use crate::savers::Savers;
use crate::watcher::{Stage, Watcher, before_writing};
use anyhow::{Context, Result, bail, ensure};
use limitform::{Located, Locator, Ray, SolidMesh, Surface, Topology, Tracer};
use limitform_io::Shape;
use rayon::prelude::*;
use serde_json::json;
use std::path::{Path, PathBuf};

const MOST_PIXELS: f64 = 268_435_456.0;
const MOST_LAYERS: f64 = 99_999.0;
/// The most layers that are made side by side, and the most pixels that several have together.
const LAYERS_AT_ONCE: usize = 64;
const PIXELS_AT_ONCE: usize = 1 << 24;
const PIXELS_PER_BATCH: usize = 256;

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
    fn new(cells: &SolidMesh, boundary: &Topology<f64>, field: Found<'a>) -> Result<Self, limitform::Error> {
        Ok(match field {
            Found::PerVertex(field) => Values::PerVertex {
                boundary: Box::new(Surface::from_topology(boundary.clone(), field.values.as_chunks().0)?),
            },
            Found::PerElement(field) => {
                Values::PerCell { values: &field.values, boundary_cells: cells.boundary_cells() }
            }
        })
    }
}

/// That of a field's control values, which its limit stays within.
fn range_of(cells: &SolidMesh, field: Found<'_>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], value: f64| [low.min(value), high.max(value)];
    let nothing = [f64::MAX, f64::MIN];
    match field {
        Found::PerVertex(field) => {
            cells.cells().flatten().map(|&vertex| field.values[vertex as usize]).fold(nothing, widen)
        }
        Found::PerElement(field) => field.values.iter().copied().fold(nothing, widen),
    }
}

impl Material<'_> {
    /// The boundary decides what is inside, so a point on it that no cell claims still gets a value.
    fn value(&self, point: [f64; 3], located: Option<Located<f64, 4>>, tracer: &Tracer<f64>) -> Result<f64> {
        Ok(match (located, &self.values) {
            (Some(located), Values::PerVertex { .. }) => located.value[3],
            (Some(located), Values::PerCell { values, .. }) => values[located.location.cell as usize],
            (None, Values::PerVertex { boundary }) => boundary.position(tracer.closest(point)?.location)?[0],
            (None, Values::PerCell { values, boundary_cells }) => {
                values[boundary_cells[tracer.closest(point)?.location.face as usize] as usize]
            }
        })
    }
}

/// Grey and alpha, in 16 bits each.
type Pixel = [u8; 4];

/// From black at 0 to white at 1.
fn opaque(share: f64) -> Pixel {
    let [high, low] = ((share * f64::from(u16::MAX)).round() as u16).to_be_bytes();
    [high, low, u8::MAX, u8::MAX]
}

struct Slicer<'a> {
    tracer: Tracer<f64>,
    material: Option<Material<'a>>,
    /// The lowest corner of the lowest voxel.
    origin: [f64; 3],
    spacing: [f64; 3],
}

impl Slicer<'_> {
    /// Makes some pixels in a row opaque. `centre` gives the middle of each.
    fn paint(&self, pixels: &mut [Pixel], centre: impl Fn(usize) -> [f64; 3]) -> Result<()> {
        let is_graded = |material: &&Material<'_>| material.range[0] < material.range[1];
        let Some(material) = self.material.as_ref().filter(is_graded) else {
            pixels.fill(opaque(1.0));
            return Ok(());
        };
        let [low, high] = material.range;

        let points: Vec<[f64; 3]> = (0..pixels.len()).map(centre).collect();
        let mut located = vec![None; points.len()];
        material.locator.locate_batch(&points, &mut located)?;
        for ((pixel, point), located) in pixels.iter_mut().zip(points).zip(located) {
            *pixel = opaque((material.value(point, located, &self.tracer)? - low) / (high - low));
        }
        Ok(())
    }

    fn layer(&self, [width, height]: [usize; 2], layer: usize) -> Result<Vec<u8>> {
        let mut pixels = vec![0; 4 * width * height];
        let rows = pixels.par_chunks_mut(4 * width).enumerate();
        rows.try_for_each(|(row, pixels)| self.row(height - 1 - row, layer, pixels))?;
        Ok(pixels)
    }

    fn save_layers(&self, size: [usize; 2], layers: usize, folder: &Path, watcher: &dyn Watcher) -> Result<()> {
        let stage = Stage::new(watcher, "slicing", layers);
        let at_once = (PIXELS_AT_ONCE / (size[0] * size[1])).clamp(1, LAYERS_AT_ONCE);
        Savers::during(at_once, |savers| {
            let add = |layer: usize| {
                let pixels = self.layer(size, layer)?;
                let bytes = png(size, png::ColorType::GrayscaleAlpha, png::BitDepth::Sixteen, &pixels)?;
                savers.add(folder.join(layer_name(layer)), bytes)
            };
            for first in (0..layers).step_by(at_once) {
                let wave = first..layers.min(first + at_once);
                wave.clone().into_par_iter().try_for_each(add)?;
                stage.advance(wave.len())?;
            }
            Ok(())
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
            let [first, end] = [from, to].map(|t| pixels.len().min(t.ceil() as usize));
            for start in (first..end).step_by(PIXELS_PER_BATCH) {
                let run = &mut pixels[start..end.min(start + PIXELS_PER_BATCH)];
                self.paint(run, |i| [centre(0, start + i), y, z])?;
            }
        }
        Ok(())
    }
}

fn layer_name(layer: usize) -> String {
    format!("layer_{layer:05}.png")
}

/// The surface that decides what is inside, if it is closed, and the field on it.
fn boundary<'a>(input: &Input, field: Option<(&SolidMesh, Found<'a>)>) -> Result<(Tracer<f64>, Option<Values<'a>>)> {
    let topology = input.topology(&*input.surface_mesh()?)?;
    input.blame(topology.volume(&input.model.points))?;
    let values = input.blame(field.map(|(cells, field)| Values::new(cells, &topology, field)).transpose())?;
    Ok((input.blame(Tracer::from_topology(topology, &input.model.points))?, values))
}

pub fn run(input: &Input, request: &Request, watcher: &dyn Watcher) -> Result<()> {
    let mut lengths = [request.pixel_size, request.layer_height].into_iter().flatten();
    ensure!(lengths.all(|length| length.is_finite() && length > 0.0), "pixels and layers must have a positive size");
    let field = match (&request.field, &input.model.shape) {
        (None, _) => None,
        (Some(name), Shape::Solid(cells)) => Some((cells, input.field(name)?)),
        (Some(_), Shape::Surface(_)) => bail!("{}: --field needs a solid; a surface slices to masks", input.name),
    };
    let solid = || field.map(|(cells, field)| input.solid_with(cells, field)).transpose();
    let (solid, outside) = rayon::join(solid, || boundary(input, field));
    let ((tracer, values), solid) = (outside?, solid?);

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
    let locator = solid.as_ref().map(Locator::new).transpose()?;
    let material = locator.zip(values).zip(field).map(|((locator, values), (cells, field))| Material {
        locator,
        values,
        range: range_of(cells, field),
    });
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
    slicer.save_layers([width, height], layers, folder, watcher)?;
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
