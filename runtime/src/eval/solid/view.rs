//! A prepared solid on borrowed slices, and its points.

use super::place::{BoxChart, BoxPlace};
use super::sample::SolidLocation;
use super::shape::{AXES, LAYERS, PackedShape, REGULAR_SIZE, Shape};
use super::tricubic::Tricubic;
use crate::error::Error;
use crate::eval::classes::{Classes, WithoutEigenbasis, scratch_length};
use crate::eval::controls::gather;
use crate::eval::descent::Descent;
use crate::eval::sample::Limit;
use crate::eval::stencil::Index;
use crate::eval::surface::place::{Local, Reached, descend};
use crate::eval::tree::{ClassId, Forest, NodeId, Octree, Patch};
use crate::eval::zoom::Zoom;
use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::vector::{blend, clamp, sub};
use crate::scheme::base::domain::Domain;
use crate::scheme::base::spline::{cubic_basis, evaluate_bicubic};
use limitform_tables::Record;

/// The trees of a solid, with their classes and values.
pub struct SolidView<'a, T, const N: usize, I, C: ?Sized> {
    pub forest: Forest<'a, I, Octree>,
    pub shapes: &'a [PackedShape],
    pub classes: &'a C,
    pub origin: [T; N],
    /// Offsets from `origin`.
    pub values: &'a [[T; N]],
}

/// Writes a weighted sum of the layers of a product. Firmware keeps one copy of it.
#[cfg_attr(feature = "host", inline(always))]
#[cfg_attr(not(feature = "host"), inline(never))]
fn blend_layers<T: Real, const N: usize>(layers: &[[T; N]], weights: [T; LAYERS], section: &mut [[T; N]]) {
    let size = layers.len() / LAYERS;
    let [a, b, c, d] = [0, 1, 2, 3].each(|layer| layers.get(layer * size..).unwrap_or_default());
    for (sum, (((&a, &b), &c), &d)) in section.iter_mut().zip(a.iter().zip(b).zip(c).zip(d)) {
        *sum = blend(weights, [a, b, c, d]);
    }
}

/// The jet at a point of a regular box.
fn in_regular_box<T: Real, const N: usize, const D: usize>(controls: &[[T; N]], at: [T; 3]) -> Option<[[T; N]; D]> {
    let lines = controls.as_chunks().0;
    Tricubic::<T, false>::at(at).apply([T::ZERO; N], |k| Some(move |j: usize| lines.get(4 * k + j).copied()))
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> SolidView<'_, T, N, I, C> {
    #[inline]
    pub fn shape(&self, class: ClassId) -> Option<Shape> {
        self.shapes.get(class.index()).map(Shape::unpack)
    }

    /// The top of a location's tree, and its parameters within their range.
    #[inline]
    pub fn admit(&self, location: SolidLocation<T>) -> Result<(NodeId, [T; 3]), Error> {
        let cell = location.cell as usize;
        let root = self.forest.root(cell, location.corner as usize)?;
        Ok((root.node, clamp(location.at).ok_or(Error::OutsideDomain { element: "cell", index: cell })?))
    }

    /// The patch at a location, and the point as its class sees it.
    #[inline(always)]
    pub fn locate(&self, location: SolidLocation<T>) -> Result<(Patch, BoxPlace<T>), Error> {
        let (top, at) = self.admit(location)?;
        let mut place = BoxPlace { at, chart: BoxChart::IDENTITY };

        let patch = self.forest.find_patch(top, |_| place.enter_child()).ok_or(self.forest.fault())?;
        place.permute(AXES[patch.turn % AXES.len()]);
        Ok((patch, place))
    }

    /// The most control points of a class or any of its descendants.
    #[inline]
    pub fn capacity(&self, class: ClassId) -> Option<usize> {
        let Shape { size, edge_children } = self.shape(class)?;
        let mut children = edge_children.into_iter().flatten();
        children.try_fold(size.max(REGULAR_SIZE), |most, child| Some(most.max(self.shape(child)?.size)))
    }

    /// The jet at an extraordinary vertex, whose patch's control values are at the front of `scratch`. The first
    /// derivatives are the edges of the patch's control cell, and the second are zero.
    fn at_vertex<const D: usize>(
        record: Record<'_, T>,
        zoom: Zoom<T, N>,
        scratch: &mut [[T; N]],
    ) -> Option<([[T; N]; D], Zoom<T, N>)> {
        let mut jet = [[T::ZERO; N]; D];
        let (&vertex, ends) = scratch.split_first()?;
        for (edge, &end) in jet.iter_mut().skip(1).zip(ends).take(3) {
            *edge = sub(end, vertex);
        }
        Some((jet, Zoom { base: Descent::<T, N, WithoutEigenbasis<C>>::limit(record, zoom, scratch)?, ..zoom }))
    }

    /// The first `D` entries of the jet at a point of a patch.
    #[inline]
    pub fn by_descent<const D: usize>(&self, patch: Patch, place: BoxPlace<T>) -> Option<[[T; N]; D]> {
        self.classes.with_scratch(self.capacity(patch.class)?, |controls| {
            let points = self.forest.controls(patch.node, self.shape(patch.class)?.size)?;
            let zoom = gather(self.origin, self.values, points, controls)?;
            self.evaluate_patch(patch.class, zoom, place, controls)
        })
    }

    /// Evaluates a patch from its control values, which it overwrites.
    pub fn evaluate_patch<const D: usize>(
        &self,
        mut class: ClassId,
        mut zoom: Zoom<T, N>,
        mut place: BoxPlace<T>,
        controls: &mut [[T; N]],
    ) -> Option<[[T; N]; D]> {
        let mut jet = [[T::ZERO; N]; D];
        // Each turn uses up a bit of the parameter along the edge, so the loop ends.
        loop {
            let shape = self.shape(class)?;
            let Some(edge_children) = shape.edge_children else {
                let layers = controls.get_mut(..shape.size)?;
                zoom.recentre(layers);
                match class.is_regular() {
                    true => jet = in_regular_box(layers, place.at)?,
                    false => self.evaluate_product(class, layers, &place, &mut jet)?,
                }
                break;
            };

            let is_at_vertex = place.is_corner();
            self.classes.with_record(class, |record| {
                self.classes.with_scratch(scratch_length(&record), |scratch| {
                    for (slot, value) in scratch.iter_mut().zip(controls.get(..record.size())?) {
                        *slot = *value;
                    }
                    if is_at_vertex {
                        (jet, zoom) = Self::at_vertex(record, zoom, scratch)?;
                    } else {
                        let mut descent = Descent::<T, N, WithoutEigenbasis<C>>::on_paths(record, zoom, scratch)?;
                        let exit = place.leave_vertex(edge_children);
                        descent.advance(exit.levels)?;
                        descent.child(exit.child, controls)?;
                        (class, zoom) = (exit.class, descent.zoom);
                    }
                    Some(())
                })
            })?;
            if is_at_vertex {
                break;
            }
        }

        Some(place.finish(jet, zoom))
    }

    /// The paper's Equation 1: a surface basis times a curve basis.
    #[inline]
    fn evaluate_product(
        &self,
        class: ClassId,
        layers: &[[T; N]],
        place: &BoxPlace<T>,
        jet: &mut [[T; N]],
    ) -> Option<()> {
        let [value, slope, bend] = cubic_basis(place.at[2]);
        match jet {
            [p] => [*p] = self.evaluate_section(class, layers, value, place)?,
            [p, u, v, w] => {
                [*p, *u, *v] = self.evaluate_section(class, layers, value, place)?;
                [*w] = self.evaluate_section(class, layers, slope, place)?;
            }
            [p, u, v, w, uu, vv, ww, vw, uw, uv] => {
                [*p, *u, *v, *uu, *uv, *vv] = self.evaluate_section(class, layers, value, place)?;
                [*w, *uw, *vw] = self.evaluate_section(class, layers, slope, place)?;
                [*ww] = self.evaluate_section(class, layers, bend, place)?;
            }
            _ => return None,
        }
        Some(())
    }

    /// The jet of the surface whose control values are a weighted sum of the four layers.
    fn evaluate_section<const D: usize>(
        &self,
        class: ClassId,
        layers: &[[T; N]],
        weights: [T; LAYERS],
        place: &BoxPlace<T>,
    ) -> Option<[[T; N]; D]> {
        let mut controls = [self.origin; 16];
        let mut place = place.in_section();
        let mut jet = [[T::ZERO; N]; D];
        let record = self.classes.record(class)?;
        let (zoom, reached) = self.classes.with_scratch(scratch_length(&record), |scratch| {
            blend_layers(layers, weights, scratch);
            let zoom = Zoom::at([T::ZERO; N]);
            descend::<T, N, WithoutEigenbasis<C>>(
                Domain::Quad,
                record,
                zoom,
                &mut place,
                scratch,
                &mut controls,
                &mut jet,
            )
        })?;

        if reached == Reached::Polynomial {
            jet = evaluate_bicubic(&controls, place.at);
        }
        Some(Local { jet, zoom, matrix: place.matrix }.finish())
    }
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> Limit<T, N> for SolidView<'_, T, N, I, C> {
    type Location = SolidLocation<T>;

    #[cfg_attr(feature = "host", inline)]
    #[cfg_attr(not(feature = "host"), inline(always))]
    fn evaluate<const D: usize>(&self, location: SolidLocation<T>) -> Result<[[T; N]; D], Error> {
        let (patch, place) = self.locate(location)?;
        let jet = if self.classes.have_eigenbasis() {
            self.by_eigenbasis(patch, place)
        } else {
            self.by_descent(patch, place)
        };
        jet.ok_or(self.forest.fault())
    }
}
