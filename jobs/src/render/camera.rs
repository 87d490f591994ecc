//! A pinhole camera that frames a set of points.

use limitform::Ray;

pub type Vector = nalgebra::Vector3<f64>;

pub struct Camera {
    pub eye: Vector,
    pub right: Vector,
    pub up: Vector,
    /// From the model towards the eye.
    pub back: Vector,
    /// The distance to the image, in pixels.
    focal: f64,
    /// Where the optical axis meets the image.
    middle: [f64; 2],
}

impl Camera {
    /// Looks at `centre` from `back`, from a distance that gives a mild perspective, and fits `points` in the image.
    pub fn new(
        centre: Vector,
        radius: f64,
        [right, back]: [Vector; 2],
        points: &[Vector],
        size: [usize; 2],
        zoom: f64,
    ) -> Camera {
        let mut camera = Camera {
            eye: centre + back * (5.0 * radius),
            right,
            up: back.cross(&right),
            back,
            focal: 1.0,
            middle: [0.0; 2],
        };
        let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
        for at in points.iter().map(|&point| camera.project(point)) {
            (0..2).for_each(|i| (low[i], high[i]) = (low[i].min(at[i]), high[i].max(at[i])));
        }
        camera.focal =
            0.84 * zoom * (0..2).map(|i| size[i] as f64 / (high[i] - low[i]).max(1e-3)).fold(f64::MAX, f64::min);
        camera.middle = [0, 1].map(|i| size[i] as f64 / 2.0 - camera.focal * (low[i] + high[i]) / 2.0);
        camera
    }

    /// The pixel coordinates of a point, from the top left.
    pub fn project(&self, point: Vector) -> [f64; 2] {
        let offset = point - self.eye;
        let scale = self.focal / -offset.dot(&self.back);
        [self.middle[0] + scale * offset.dot(&self.right), self.middle[1] - scale * offset.dot(&self.up)]
    }

    /// The unit direction through a point of the image.
    pub fn direction(&self, [x, y]: [f64; 2]) -> Vector {
        (self.right * (x - self.middle[0]) - self.up * (y - self.middle[1]) - self.back * self.focal).normalize()
    }
}

pub fn ray(origin: Vector, direction: Vector) -> Ray<f64> {
    Ray::new(origin.into(), direction.into())
}
