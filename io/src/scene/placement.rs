//! Where a mesh lies in its scene.

/// An affine map, as the images of the three axes and of the origin.
#[derive(Clone, Copy, Debug)]
pub struct Placement(pub [[f64; 3]; 4]);

impl Placement {
    pub fn apply(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let [along_x, along_y, along_z, origin] = self.0;
        [0, 1, 2].map(|axis| x * along_x[axis] + y * along_y[axis] + z * along_z[axis] + origin[axis])
    }

    /// Whether it turns a shape inside out.
    pub fn mirrors(&self) -> bool {
        let [a, b, c, _] = self.0;
        let term = |[i, j, k]: [usize; 3]| a[i] * (b[j] * c[k] - b[k] * c[j]);
        term([0, 1, 2]) + term([1, 2, 0]) + term([2, 0, 1]) < 0.0
    }

    /// Whether it shrinks everything to a point, which is one way to hide an object.
    pub fn hides(&self) -> bool {
        self.0[..3] == [[0.0; 3]; 3]
    }
}
