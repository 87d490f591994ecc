//! Boxes round a solid's patches.

use super::boxes::BoxLeaf;
use super::cursor::Cursor;
use super::point::{BLOCK, BoxControls};
use super::prepared::Solid;
use super::shortcut::Shortcuts;
use crate::eval::solid::shape::{LAYERS, REGULAR_SIZE};
use crate::eval::tree::{ClassId, Patch};
use crate::math::lanes::{Kernel, Lanes, four};
use crate::math::real::Real;
use crate::math::vector::{add, enclose, xyz};
use crate::prepare::values::padded;
use crate::scheme::base::spline::cubic_to_bezier;
use alloc::vec::Vec;

const LAYER_SIZE: usize = REGULAR_SIZE / LAYERS;

/// The lowest and the highest corner.
type Corners<T> = [[T; 3]; 2];

/// The Bézier points of one layer of a regular box.
#[inline(always)]
fn bezier_layer<T: Real, L: Lanes<T, BLOCK>>(zero: L, layer: &[[T; BLOCK]; LAYER_SIZE]) -> [[L; 4]; 4] {
    let rows = four(
        #[inline(always)]
        |j| {
            let row = &layer[4 * j..];
            cubic_to_bezier([zero.load(row[0]), zero.load(row[1]), zero.load(row[2]), zero.load(row[3])])
        },
    );
    four(
        #[inline(always)]
        |i| cubic_to_bezier([rows[0][i], rows[1][i], rows[2][i], rows[3][i]]),
    )
}

/// The corners of a box's control points, or if it is regular of its Bézier points, whose hull is far tighter.
struct Hull<'a, T> {
    class: ClassId,
    controls: &'a [[T; BLOCK]],
}

impl<T: Real> Kernel<T> for Hull<'_, T> {
    type Output = Corners<T>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Corners<T> {
        let [mut low, mut high] = [zero.splat(T::MAX), zero.splat(-T::MAX)];
        match self.controls.as_chunks().0 {
            [first, second, third, fourth] if self.class.is_regular() => {
                let mut layers = [[[zero; 4]; 4]; LAYERS];
                for (points, controls) in layers.iter_mut().zip([first, second, third, fourth]) {
                    *points = bezier_layer(zero, controls);
                }
                let [a, b, c, d] = &layers;
                for (i, j) in (0..LAYER_SIZE).map(|place| (place / 4, place % 4)) {
                    let [p, q, r, s] = cubic_to_bezier([a[i][j], b[i][j], c[i][j], d[i][j]]);
                    low = low.lesser(p.lesser(q).lesser(r.lesser(s)));
                    high = high.greater(p.greater(q).greater(r.greater(s)));
                }
            }
            _ => {
                for &point in self.controls {
                    [low, high] = [low.lesser(zero.load(point)), high.greater(zero.load(point))];
                }
            }
        }
        [xyz(low.store()), xyz(high.store())]
    }
}

/// Working memory for the boxes round one patch after another: its control values, and those of one of its children.
pub struct Hulls<T> {
    own: Vec<[T; BLOCK]>,
    child: Vec<[T; BLOCK]>,
}

impl<T: Real> Hulls<T> {
    pub const EMPTY: Self = Hulls { own: Vec::new(), child: Vec::new() };

    /// As offsets from the solid's origin. An irregular patch is split once for it.
    pub fn of<const N: usize>(&mut self, cursor: &mut Cursor<'_, T, N>, leaf: BoxLeaf) -> Option<Corners<T>> {
        let solid = cursor.solid;
        let patch @ Patch { node, class, .. } = solid.patch(leaf).ok()?;
        let mut corners = [[T::MAX; 3], [-T::MAX; 3]];
        if class.is_regular() {
            let BoxControls { base, controls } = cursor.regular_net(node)?;
            widen(&mut corners, xyz(*base), Hull { class, controls });
        } else if let Some(shortcuts) = solid.classes.shortcuts(class, 0) {
            T::vectorised(ByShortcuts { hulls: self, solid, patch, shortcuts, corners: &mut corners })?;
        } else {
            self.widen_by_descent(solid, leaf, &mut corners)?;
        }
        Some(corners)
    }

    fn widen_by_descent<const N: usize>(
        &mut self,
        solid: &Solid<T, N>,
        leaf: BoxLeaf,
        corners: &mut Corners<T>,
    ) -> Option<()> {
        solid.for_each_box(solid.cuboid(leaf, [T::ZERO; N]).ok()?, 1, &mut |piece| {
            self.child.clear();
            self.child.extend(piece.controls.iter().map(|value| padded(value)));
            widen(corners, xyz(piece.base), Hull { class: piece.class, controls: &self.child });
            Some(())
        })
    }
}

/// Widens some corners to a box whose control values are offsets from `base`.
#[inline(never)]
fn widen<T: Real>(corners: &mut Corners<T>, base: [T; 3], hull: Hull<'_, T>) {
    for corner in T::vectorised(hull) {
        *corners = enclose(*corners, &add(base, corner));
    }
}

/// Widens some corners to the children of a patch.
struct ByShortcuts<'a, T: Real, const N: usize> {
    hulls: &'a mut Hulls<T>,
    solid: &'a Solid<T, N>,
    patch: Patch,
    shortcuts: &'a Shortcuts<T>,
    corners: &'a mut Corners<T>,
}

impl<T: Real, const N: usize> Kernel<T> for ByShortcuts<'_, T, N> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<X4: Lanes<T, 4>, X8: Lanes<T, 8>>(self, zero: X4, _: X8) -> Option<()> {
        let ByShortcuts { hulls: Hulls { own, child }, solid, patch, shortcuts, corners } = self;
        let view = solid.view();
        let shape = view.shape(patch.class)?;
        let controls = view.forest.listed(patch.node, shape.size)?;
        let first = solid.values.channels(zero, *controls.first()?, 0);
        let base = xyz(first.store());
        own.resize(shape.size, [T::ZERO; BLOCK]);
        solid.gather(first, controls, 0, own);

        for place in 0..shape.child_count() {
            let class = shape.child_class(patch.class, place);
            child.resize(view.shape(class)?.size, [T::ZERO; BLOCK]);
            shape.fill_child(zero, shortcuts.to(place)?, own, child);
            widen(corners, base, Hull { class, controls: child });
        }
        Some(())
    }
}
