//! Ray-tracing a picture of the limit.

mod camera;
mod colouring;

pub use colouring::Quantity;

use crate::files::png;
use crate::input::{Input, NO_CURVATURE};
use crate::watcher::{Stage, Watcher};
use anyhow::{Result, bail, ensure};
use camera::{Camera, Vector, ray};
use colouring::{Colouring, sample_locations};
use limitform::{Mesh, Scheme, Tracer};
use limitform_io::Up;
use rayon::prelude::*;
use std::f64::consts::TAU;

pub struct Request {
    pub size: [u16; 2],
    pub samples: u16,
    pub azimuth: f64,
    pub elevation: f64,
    /// The axis, if it is not the file's own or y.
    pub up: Option<usize>,
    pub zoom: f64,
    pub cage: bool,
    pub quantity: Quantity,
    pub field: Option<String>,
}

struct Scene {
    tracer: Tracer<f64>,
    colouring: Colouring,
    camera: Camera,
    up: Vector,
    /// The floor's height along `up`.
    floor: f64,
    radius: f64,
}

/// A point on the unit sphere, uniform in two numbers from 0 to 1.
fn on_sphere([a, b]: [f64; 2]) -> Vector {
    let (height, (sin, cos)) = (2.0 * a - 1.0, (TAU * b).sin_cos());
    Vector::new(cos, sin, 0.0) * (1.0 - height * height).sqrt() + Vector::z() * height
}

/// The surface's light, the share of rays that miss it, and the sum of how bright the floor is for those.
type Light = nalgebra::Vector5<f64>;

/// Lays the surface over the floor. The floor's shadow is soft, so blurring it removes its noise and nothing else.
fn compose(light: &[Light], [width, height]: [usize; 2]) -> Vec<Vector> {
    let (mut floor, reach): (Vec<_>, usize) =
        (light.iter().map(|light| nalgebra::Vector2::new(light[3], light[4])).collect(), width.min(height) / 100);
    for (stride, count) in [(1, width), (width, height)].repeat(2) {
        let blurred = |i: usize| {
            let place = i / stride % count;
            (place.saturating_sub(reach)..count.min(place + reach + 1))
                .map(|near| floor[i + near * stride - place * stride])
                .sum()
        };
        floor = (0..floor.len()).into_par_iter().map(blurred).collect();
    }
    light
        .iter()
        .zip(floor)
        .map(|(light, floor)| light.xyz() + Vector::new(0.93, 0.935, 0.95) * (light[3] * floor[1] / floor[0].max(1e-9)))
        .collect()
}

impl Scene {
    /// 1 if nothing is in the way within `reach` radii, otherwise 0.
    fn open(&self, point: Vector, direction: Vector, reach: f64) -> Result<f64> {
        Ok(f64::from(
            self.tracer.any_hit(ray(point, direction).within(1e-6 * self.radius, reach * self.radius))?.is_none(),
        ))
    }

    /// The light along one ray: a soft key light with shadows, and a sky that hollows see less of.
    fn light(&self, pixel: [f64; 2], random: [f64; 2]) -> Result<Light> {
        let (camera, scatter) = (&self.camera, on_sphere(random));
        let (direction, key) =
            (camera.direction(pixel), (camera.up * 0.8 - camera.right * 0.45 + camera.back * 0.6).normalize());
        let sky =
            |point: Vector, normal: Vector, reach: f64| self.open(point, (normal * 1.001 + scatter).normalize(), reach);
        let Some(hit) = self.tracer.nearest_hit(ray(camera.eye, direction))? else {
            let to_floor = (self.floor - camera.eye.dot(&self.up)) / direction.dot(&self.up);
            let on_floor = to_floor > 0.0 && to_floor < 20.0 * self.radius && direction.dot(&self.up) < 0.0;
            let shade =
                if on_floor { 0.35 + 0.65 * sky(camera.eye + direction * to_floor, self.up, 0.7)? } else { 1.0 };
            return Ok(Light::new(0.0, 0.0, 0.0, 1.0, shade));
        };
        let (point, outward) = (Vector::from(hit.position), Vector::from(hit.normal));
        let (normal, tint) = if outward.dot(&direction) > 0.0 { (-outward, 0.7) } else { (outward, 1.0) };
        let lit = if normal.dot(&key) > 0.0 { self.open(point, (key + scatter * 0.12).normalize(), 4.0)? } else { 0.0 };
        let ambient = (0.3 + 0.1 * normal.dot(&camera.up)) * (0.35 + 0.65 * sky(point, normal, 0.6)?)
            - 0.1 * normal.dot(&direction);
        let gloss = 0.22 * lit * normal.dot(&(key - direction).normalize()).max(0.0).powi(50)
            + 0.12 * (1.0 + normal.dot(&direction)).powi(4);
        let colour = self.colouring.colour(hit.location)? * (tint * (ambient + 0.68 * lit * normal.dot(&key)));
        Ok(colour.add_scalar(gloss).push(0.0).push(0.0))
    }

    /// Averages a low-discrepancy sequence of rays, started at a different place in each pixel to avoid bands.
    fn pixel(&self, x: usize, y: usize, samples: u16) -> Result<Light> {
        let start =
            [0.754_877_666 * x as f64 + 0.569_840_291 * y as f64, 0.569_840_291 * x as f64 + 0.324_717_957 * y as f64];
        let sample = |i: f64| {
            let within = [(0.5 + 0.754_877_666 * i).fract(), (0.5 + 0.569_840_291 * i).fract()];
            self.light(
                [x as f64 + within[0], y as f64 + within[1]],
                [(start[0] + i / f64::from(samples)).fract(), (start[1] + 0.618_033_989 * i).fract()],
            )
        };
        Ok((0..samples).map(f64::from).map(sample).sum::<Result<Light>>()? / f64::from(samples))
    }

    /// Draws antialiased edges, faintly where the surface hides them.
    fn draw_cage(
        &self,
        mesh: &Mesh,
        points: &[[f64; 3]],
        [width, height]: [usize; 2],
        image: &mut [Vector],
    ) -> Result<()> {
        let sides = mesh.faces().flat_map(|face| (0..face.len()).map(|i| [face[i], face[(i + 1) % face.len()]]));
        let mut edges: std::collections::BTreeMap<[u32; 2], bool> =
            sides.map(|[a, b]| ([a.min(b), a.max(b)], false)).collect();
        edges.extend(mesh.creases().map(|(edge, _)| (edge, true)));
        let (mut ink, half_width) = (vec![(0.0, false); image.len()], (width.min(height) as f64 / 1000.0).max(0.5));
        for (edge, sharp) in edges {
            let [a, b] = edge.map(|vertex| Vector::from(points[vertex as usize]));
            let [from, to] = [a, b].map(|end| self.camera.project(end));
            let steps = (2.0 * (to[0] - from[0]).hypot(to[1] - from[1])).clamp(1.0, 1e5) as u32;
            for point in (0..=steps).map(|step| a.lerp(&b, f64::from(step) / f64::from(steps))) {
                let hidden =
                    self.tracer.any_hit(ray(self.camera.eye, point - self.camera.eye).within(0.0, 0.999))?.is_some();
                let [x, y] = self.camera.project(point);
                let near = |centre: f64, count: usize| {
                    (centre - half_width - 1.0) as usize..count.min((centre + half_width + 1.0) as usize)
                };
                for (i, j) in near(y, height).flat_map(|j| near(x, width).map(move |i| (i, j))) {
                    let cover = (half_width + 0.5 - (i as f64 + 0.5 - x).hypot(j as f64 + 0.5 - y)).clamp(0.0, 1.0)
                        * if hidden { 0.14 } else { 0.95 };
                    if cover > ink[j * width + i].0 {
                        ink[j * width + i] = (cover, sharp);
                    }
                }
            }
        }
        let colour = |sharp: bool| if sharp { Vector::new(0.6, 0.01, 0.01) } else { Vector::new(0.02, 0.025, 0.04) };
        image.iter_mut().zip(ink).for_each(|(pixel, (cover, sharp))| *pixel = pixel.lerp(&colour(sharp), cover));
        Ok(())
    }
}

fn to_srgb(linear: f64) -> u8 {
    (255.0 * if linear < 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }).round() as u8
}

/// Returns a PNG file.
pub fn run(input: &Input, request: &Request, watcher: &dyn Watcher) -> Result<Vec<u8>> {
    ensure!(!request.size.contains(&0) && request.samples > 0, "a picture needs at least one pixel and one sample");
    ensure!((request.azimuth + request.elevation + request.zoom).is_finite(), "the camera's numbers must be finite");
    if input.scheme == Scheme::Butterfly && matches!(request.quantity, Quantity::Curvature | Quantity::Gaussian) {
        watcher.warn(&input.name, NO_CURVATURE);
    }

    let mesh = input.surface_mesh()?;
    let size = request.size.map(usize::from);
    let tracer = input.tracer(&mesh)?;
    let colouring = Colouring::new(input, &mesh, request.quantity, request.field.as_deref())?;
    let on_limit = sample_locations(&colouring.surface)
        .into_iter()
        .map(|location| colouring.surface.position(location).map(Vector::from));
    let mut framed = on_limit.collect::<Result<Vec<Vector>, _>>()?;
    framed.extend(
        mesh.faces()
            .flatten()
            .filter(|_| request.cage)
            .map(|&vertex| Vector::from(input.model.points[vertex as usize])),
    );
    let [low, high] = tracer.bounds().map(Vector::from);
    let centre = (low + high) / 2.0;
    let radius = framed.iter().fold((high - centre).norm(), |radius, point| radius.max((point - centre).norm()));
    if !radius.is_normal() {
        bail!("{}: the model is a single point, or too large or small to frame", input.name);
    }
    let axis = request.up.unwrap_or(if input.model.up == Some(Up::Z) { 2 } else { 1 });
    let [up, front, side] = [0, 1, 2].map(|turn| Vector::ith((axis + turn) % 3, 1.0));
    let [(sin, cos), (rise, run)] = [request.azimuth, request.elevation].map(|angle| angle.to_radians().sin_cos());
    let frame = [side * cos - front * sin, (front * cos + side * sin) * run + up * rise];
    let camera = Camera::new(centre, radius, frame, &framed, size, request.zoom.clamp(1e-3, 1e6));
    let scene = Scene { tracer, colouring, camera, up, floor: low[axis] - 0.01 * radius, radius };

    let mut light = vec![Light::zeros(); size[0] * size[1]];
    let stage = Stage::new(watcher, "rendering", size[1]);
    light.par_chunks_mut(size[0]).enumerate().try_for_each(|(y, row)| {
        stage.advance(1)?;
        row.iter_mut()
            .enumerate()
            .try_for_each(|(x, pixel)| scene.pixel(x, y, request.samples).map(|light| *pixel = light))
    })?;
    let mut image = compose(&light, size);
    if request.cage {
        scene.draw_cage(&mesh, &input.model.points, size, &mut image)?;
    }
    let bytes: Vec<u8> = image.iter().flat_map(|pixel| pixel.iter().copied().map(to_srgb)).collect();
    png(size, png::ColorType::Rgb, png::BitDepth::Eight, &bytes)
}
