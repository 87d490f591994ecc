//! `limitform slice`.

use crate::input::{Source, positive};
use crate::output::{progress, save, save_png};
use anyhow::{Context, Result, bail};
use limitform::{Locator, Ray, Surface, Tracer};
use limitform_io::Shape;
use rayon::prelude::*;
use serde_json::json;
use std::path::PathBuf;

const MOST_PIXELS: f64 = 268_435_456.0;
const MOST_LAYERS: f64 = 99_999.0;

/// Cut a solid or closed surface into a stack of PNG layers, for printing
///
/// Layers rise along z, with x to the right and y up. Pixels are 16-bit grey with alpha: transparent outside, and inside
/// white, or from black to white across the field's range. manifest.json is written last, and gives the origin, spacing
/// and range.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,
    /// The folder to write to
    #[arg(short, long, value_name = "FOLDER", default_value = "slices")]
    output: PathBuf,
    /// The solid's field to show [default: none, which gives masks]
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// The width of a pixel, in the model's units [default: 1/128 of the model's longest side]
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    pixel_size: Option<f64>,
    /// The distance between layers [default: the pixel size]
    #[arg(long, value_name = "LENGTH", value_parser = positive)]
    layer_height: Option<f64>,
}

/// A field inside a solid, and on its boundary.
struct Material<'a> {
    locator: Locator<'a, f64, 4>,
    boundary: Surface<f64, 1>,
    range: [f64; 2],
}

struct Slicer<'a> {
    tracer: Tracer<f64>,
    material: Option<Material<'a>>,
    /// The lowest corner of the lowest voxel.
    origin: [f64; 3],
    spacing: [f64; 3],
    size: f64,
}

impl Slicer<'_> {
    /// Each distance at which a line along x crosses the surface, and how many shells it is inside after that.
    fn crossings(&self, start: [f64; 3]) -> Result<Vec<(f64, i32)>> {
        let mut crossings = Vec::new();
        // A line that only touches the surface ends with the wrong count. One a hair's breadth away will not.
        for attempt in 0..8 {
            let shift = f64::from(attempt) * 1e-8 * self.size;
            let (ray, mut near, mut depth) =
                (Ray::new([start[0], start[1] + 0.8 * shift, start[2] + 0.6 * shift], [1.0, 0.0, 0.0]), -self.size, 0);
            crossings.clear();
            while let Some(hit) =
                self.tracer.nearest_hit(ray.within(near, f64::INFINITY))?.filter(|_| crossings.len() < 100_000)
            {
                (near, depth) = (hit.t + 1e-9 * self.size, depth + if hit.normal[0] < 0.0 { 1 } else { -1 });
                crossings.push((hit.t, depth));
                if hit.normal[0].abs() < 1e-6 {
                    depth = i32::MAX;
                    break;
                }
            }
            if depth == 0 {
                break;
            }
        }
        Ok(crossings)
    }

    fn grey(&self, point: [f64; 3]) -> Result<u16> {
        let Some(Material { locator, boundary, range: [low, high] }) = &self.material else { return Ok(u16::MAX) };
        // The boundary decides what is inside, so a point on it that no cell claims still gets a value.
        let value = match locator.locate(point)? {
            Some(located) => located.value[3],
            None => boundary.position(self.tracer.closest(point)?.location)?[0],
        };
        Ok(if high > low { ((value - low) / (high - low) * 65535.0).round() as u16 } else { u16::MAX })
    }

    /// Fills the transparent row `j` of layer `k`.
    fn row(&self, j: usize, k: usize, pixels: &mut [u8]) -> Result<()> {
        let [x, y, z] =
            [(0, 0), (1, j), (2, k)].map(|(axis, step)| self.origin[axis] + (step as f64 + 0.5) * self.spacing[axis]);
        let (crossings, mut passed) = (self.crossings([x, y, z])?, 0);
        for (i, pixel) in pixels.chunks_exact_mut(4).enumerate() {
            let along = i as f64 * self.spacing[0];
            passed += crossings[passed..].iter().take_while(|crossing| crossing.0 <= along).count();
            if passed > 0 && passed < crossings.len() && crossings[passed - 1].1 > 0 {
                pixel.copy_from_slice([self.grey([x + along, y, z])?, u16::MAX].map(u16::to_be_bytes).as_flattened());
            }
        }
        Ok(())
    }
}

fn layer_name(layer: usize) -> String {
    format!("layer_{layer:05}.png")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let input = arguments.source.load()?;
    let mesh = input.surface_mesh()?;
    input.blame(input.topology(&mesh)?.volume(&input.model.points))?;
    let tracer = input.tracer(&mesh)?;
    let [low, high] = tracer.bounds();
    let size = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
    let pixel = arguments.pixel_size.unwrap_or(size / 128.0);
    let spacing = [pixel, pixel, arguments.layer_height.unwrap_or(pixel)];
    let counts = [0, 1, 2].map(|axis| ((high[axis] - low[axis]) / spacing[axis] - 1e-9).ceil().max(1.0));
    if size == 0.0 {
        bail!("{}: the model is a single point", input.name);
    }
    if counts[0] * counts[1] > MOST_PIXELS || counts[2] > MOST_LAYERS {
        bail!(
            "{counts:?} pixels and layers would pass the limit of {MOST_PIXELS} pixels a layer or {MOST_LAYERS} layers"
        );
    }
    let (solid, mut material);
    material = None;
    if let Some(name) = &arguments.field {
        let Shape::Solid(cells) = &input.model.shape else {
            bail!("{}: --field needs a solid; a surface slices to masks", input.name)
        };
        let field = input.field(name)?;
        solid = input.solid(cells, &input.blocks(std::slice::from_ref(field))[0])?;
        // The limit of a field stays within the range of its control values.
        let values = || cells.cells().flatten().map(|&vertex| field.values[vertex as usize]);
        let range = [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)];
        material = Some(Material {
            locator: Locator::new(&solid)?,
            boundary: input.surface(&mesh, field.values.as_chunks::<1>().0)?,
            range,
        });
    }
    let origin = [0, 1, 2].map(|axis| (low[axis] + high[axis] - counts[axis] * spacing[axis]) / 2.0);
    let (slicer, [width, height, layers]) =
        (Slicer { tracer, material, origin, spacing, size }, counts.map(|count| count as usize));

    let (folder, manifest) = (&arguments.output, arguments.output.join("manifest.json"));
    std::fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    // Only a finished stack has a manifest, and no layer of an earlier, taller stack may stay on top of it.
    if std::fs::remove_file(&manifest).is_ok() {
        (layers..).map_while(|layer| std::fs::remove_file(folder.join(layer_name(layer))).ok()).for_each(drop);
    }
    let mut pixels = vec![0; 4 * width * height];
    for layer in progress("slicing", layers).wrap_iter(0..layers) {
        pixels.fill(0);
        pixels
            .par_chunks_mut(4 * width)
            .enumerate()
            .try_for_each(|(row, pixels)| slicer.row(height - 1 - row, layer, pixels))?;
        save_png(
            &folder.join(layer_name(layer)),
            [width, height],
            png::ColorType::GrayscaleAlpha,
            png::BitDepth::Sixteen,
            &pixels,
        )?;
    }
    let description = json!({
        "format_version": 1,
        "origin": origin,
        "spacing": spacing,
        "size": [width, height, layers],
        "field": arguments.field,
        "value_range": slicer.material.map(|material| material.range),
        "layers": (0..layers).map(layer_name).collect::<Vec<_>>(),
    });
    save(&manifest, format!("{description:#}\n").as_bytes())
}
