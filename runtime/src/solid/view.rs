//! A prepared solid on borrowed slices: finding the patch at a location, and evaluating it. No heap, no recursion.
//!
//! Each cell is an octree, stored like a surface's quadtree: `[BRANCH, 8 children]`, `[FAN, n, n children]` or
//! `[PATCH + 6 · class + order, control point, ...]`, where `order` indexes [`AXES`]. A child has its origin at a corner
//! of its parent.
//!
//! A patch is a product or a vertex patch. A product has four layers of one surface class along its third axis; class 0
//! is the regular one. A vertex patch descends to a child like an irregular surface patch does. The children on its
//! three edges are products, or under Joy and MacCracken's rule vertex patches again, and the other four are regular.
//!
//! Jets list the value, the derivatives by `u`, `v`, `w`, then by `uu`, `vv`, `ww`, `vw`, `uw`, `uv`.

use super::SolidLocation;
use crate::descent::{Classes, Descent, Zoom, depth, scratch_length};
use crate::stencil::Index;
use crate::surface::chart::Chart;
use crate::surface::polynomial::{cubic_basis, evaluate_controls};
use crate::surface::view::{BRANCH, FAN, Local, PATCH, Place, clamp, descend, gather};
use crate::vector::{add_scaled, scale, sub};
use crate::{Error, Real, Scheme};

/// The orders of three axes. The first three are the rotations that put axis 0, 1 or 2 last.
pub const AXES: [[usize; 3]; 6] = [[1, 2, 0], [2, 0, 1], [0, 1, 2], [2, 1, 0], [0, 2, 1], [1, 0, 2]];

/// A class's number of control points, 1 if it is a vertex class, and then the classes of its three edge children.
pub type Shape = [u32; 5];

/// The map to a box's parameters: `local[i] = rate[i] · (p[axis[i]] - origin[i])`. Every entry is dyadic.
#[derive(Clone, Copy, Debug)]
pub struct BoxChart<T> {
    pub axis: [usize; 3],
    pub origin: [T; 3],
    pub rate: [T; 3],
}

#[inline(always)]
pub fn permute<V: Copy>(values: [V; 3], order: [usize; 3]) -> [V; 3] {
    order.map(|i| values[i % 3])
}

impl<T: Real> BoxChart<T> {
    pub const IDENTITY: Self = BoxChart { axis: [0, 1, 2], origin: [T::ZERO; 3], rate: [T::ONE; 3] };

    /// Moves to one half along a local axis, measured from the outer end.
    #[inline(always)]
    pub fn halve(&mut self, i: usize, upper: bool) {
        if let (Some(origin), Some(rate)) = (self.origin.get_mut(i), self.rate.get_mut(i)) {
            *origin += if upper { T::ONE / *rate } else { T::ZERO };
            *rate *= if upper { -T::TWO } else { T::TWO };
        }
    }

    #[inline(always)]
    pub fn permuted(self, order: [usize; 3]) -> Self {
        BoxChart {
            axis: permute(self.axis, order),
            origin: permute(self.origin, order),
            rate: permute(self.rate, order),
        }
    }

    /// The chain rule: a jet in the box's parameters becomes one in the cell's.
    #[inline(always)]
    pub fn pull_back<const N: usize, const D: usize>(&self, local: [[T; N]; D]) -> [[T; N]; D] {
        let mut jet = local;
        for i in 0..3 {
            let rates = [self.rate[i], self.rate[i] * self.rate[i], self.rate[(i + 1) % 3] * self.rate[(i + 2) % 3]];
            for (first, rate) in [1, 4, 7].into_iter().zip(rates) {
                if let (Some(slot), Some(&value)) = (jet.get_mut(first + self.axis[i] % 3), local.get(first + i)) {
                    *slot = scale(value, rate).map(T::saturate);
                }
            }
        }
        jet
    }
}

/// A point of a patch.
#[derive(Clone, Copy)]
pub struct BoxPlace<T> {
    pub at: [T; 3],
    pub chart: BoxChart<T>,
}

impl<T: Real> BoxPlace<T> {
    /// Moves to the child that holds the point, and returns its corner with a bit per axis.
    #[inline(always)]
    fn enter_child(&mut self) -> usize {
        let upper = self.at.map(|x| x >= T::HALF);
        for i in 0..3 {
            self.at[i] = T::TWO * if upper[i] { T::ONE - self.at[i] } else { self.at[i] };
            self.chart.halve(i, upper[i]);
        }
        usize::from(upper[0]) + 2 * usize::from(upper[1]) + 4 * usize::from(upper[2])
    }

    #[inline(always)]
    fn permute(&mut self, order: [usize; 3]) {
        (self.at, self.chart) = (permute(self.at, order), self.chart.permuted(order));
    }

    /// Leaves a vertex patch for the child that holds the point, which must not be the vertex itself. Returns how many
    /// levels lie between, the child, and its class.
    #[inline(always)]
    pub fn enter_shell(&mut self, shape: &Shape) -> (u32, usize, usize) {
        let levels = depth(self.at[0].max(self.at[1]).max(self.at[2]));
        self.at = self.at.map(|x| x.shift(levels as i32));
        let child = self.enter_child();
        let (class, order) = child_class(shape, child);
        self.permute(order);
        (levels, child, class)
    }

    /// The point in the surface that a product sweeps.
    #[inline(always)]
    pub fn section(&self) -> Place<T> {
        Place { patch: 0, at: [self.at[0], self.at[1]], matrix: Chart::IDENTITY.matrix }
    }
}

/// The class of a vertex patch's child other than the first, and the order of its axes.
#[inline(always)]
pub fn child_class(shape: &Shape, child: usize) -> (usize, [usize; 3]) {
    match child {
        1 => (shape[2] as usize, AXES[0]),
        2 => (shape[3] as usize, AXES[1]),
        4 => (shape[4] as usize, AXES[2]),
        _ => (0, AXES[2]),
    }
}

/// The octrees of all cells, with their classes and values.
pub struct SolidView<'a, T, const N: usize, I, C: ?Sized> {
    pub roots: &'a [I],
    pub nodes: &'a [I],
    pub shapes: &'a [Shape],
    pub classes: &'a C,
    pub origin: [T; N],
    /// Offsets from `origin`.
    pub values: &'a [[T; N]],
}

impl<T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> SolidView<'_, T, N, I, C> {
    #[inline(always)]
    fn node(&self, offset: usize) -> Result<usize, Error> {
        self.nodes.get(offset).map(|node| node.index()).ok_or(Error::DAMAGED)
    }

    /// The top node of one parameter domain.
    #[inline(always)]
    pub fn root(&self, cell: usize, corner: usize) -> Result<usize, Error> {
        let missing = Error::NoSuchElement { element: "cell", index: cell, count: self.roots.len() };
        let root = self.roots.get(cell).ok_or(missing)?.index();
        let domains = if self.node(root)? == FAN { self.node(root + 1)? } else { 1 };
        match domains {
            _ if corner >= domains => Err(Error::NoSuchCorner { element: "cell", index: cell, corner, domains }),
            1 => Ok(root),
            _ => self.node(root + 2 + corner),
        }
    }

    /// The offset and class of the patch at a location, and the point in it.
    #[inline(always)]
    pub fn locate(&self, location: SolidLocation<T>) -> Result<(usize, usize, BoxPlace<T>), Error> {
        let mut node = self.root(location.cell as usize, location.corner as usize)?;
        let at = clamp(location.at).ok_or(Error::OutsideDomain { element: "cell", index: location.cell as usize })?;
        let mut place = BoxPlace { at, chart: BoxChart::IDENTITY };
        while self.node(node)? == BRANCH {
            let child = self.node(node + 1 + place.enter_child())?;
            node = Some(child).filter(|&child| child > node).ok_or(Error::DAMAGED)?;
        }
        let tag = self.node(node)?.wrapping_sub(PATCH);
        place.permute(AXES[tag % 6]);
        Ok((node, tag / 6, place))
    }

    /// The most control points of a class or any of its descendants.
    #[inline(always)]
    pub fn capacity(&self, class: usize) -> Option<usize> {
        let [size, _, children @ ..] = *self.shapes.get(class)?;
        children
            .into_iter()
            .try_fold(size.max(64) as usize, |most, child| Some(most.max(self.shapes.get(child as usize)?[0] as usize)))
    }

    pub fn evaluate<const D: usize>(&self, location: SolidLocation<T>) -> Result<[[T; N]; D], Error> {
        let (patch, class, place) = self.locate(location)?;
        let jet = self.classes.with_scratch(self.capacity(class).ok_or(Error::DAMAGED)?, |controls| {
            let zoom = gather(
                self.origin,
                self.values,
                self.nodes.get(patch + 1..)?.get(..self.shapes.get(class)?[0] as usize)?,
                controls,
            )?;
            self.evaluate_patch(class, zoom, place, controls)
        });
        jet.ok_or(Error::DAMAGED)
    }

    /// Evaluates a patch from its control values, which it overwrites.
    ///
    /// At an extraordinary vertex itself the first derivatives are the edges of the patch's control cell, and the
    /// second are zero.
    pub fn evaluate_patch<const D: usize>(
        &self,
        mut class: usize,
        mut zoom: Zoom<T, N>,
        mut place: BoxPlace<T>,
        controls: &mut [[T; N]],
    ) -> Option<[[T; N]; D]> {
        let mut jet = [[T::ZERO; N]; D];
        // Each turn uses up a bit of the parameter along the edge, so the loop ends.
        loop {
            let shape = self.shapes.get(class)?;
            if shape[1] == 0 {
                let layers = controls.get_mut(..shape[0] as usize)?;
                zoom.recentre(layers);
                self.evaluate_product(class, layers, &place, &mut jet)?;
                break;
            }
            let (record, at_vertex) = (self.classes.record(class)?, place.at == [T::ZERO; 3]);
            self.classes.with_scratch(scratch_length(&record), |scratch| {
                scratch.iter_mut().zip(controls.get(..record.size())?).for_each(|(slot, value)| *slot = *value);
                let mut descent = Descent::<T, N, C>::on_paths(record, zoom, scratch)?;
                if at_vertex {
                    let (&vertex, ends) = controls.split_first()?;
                    jet.iter_mut().skip(1).zip(ends).take(3).for_each(|(edge, &end)| *edge = sub(end, vertex));
                    zoom.base = descent.limit()?;
                    return Some(());
                }
                let (levels, child, child_class) = place.enter_shell(shape);
                descent.advance(levels)?;
                descent.child(child, controls)?;
                (class, zoom) = (child_class, descent.zoom);
                Some(())
            })?;
            if at_vertex {
                break;
            }
        }
        for (k, derivative) in jet.iter_mut().enumerate() {
            *derivative = zoom.derivative(k.div_ceil(3), *derivative);
        }
        Some(place.chart.pull_back(jet))
    }

    /// The paper's Equation 1: a surface basis times a curve basis.
    #[inline(always)]
    fn evaluate_product(&self, class: usize, layers: &[[T; N]], place: &BoxPlace<T>, jet: &mut [[T; N]]) -> Option<()> {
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
        class: usize,
        layers: &[[T; N]],
        weights: [T; 4],
        place: &BoxPlace<T>,
    ) -> Option<[[T; N]; D]> {
        let size = layers.len() / 4;
        let blend = |section: &mut [[T; N]]| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|layer| layers.get(layer * size..).unwrap_or_default());
            for (sum, (((&a, &b), &c), &d)) in section.iter_mut().zip(a.iter().zip(b).zip(c).zip(d)) {
                *sum = add_scaled(
                    add_scaled(add_scaled(scale(a, weights[0]), weights[1], b), weights[2], c),
                    weights[3],
                    d,
                );
            }
        };
        let (mut patch, mut place, mut zoom, mut jet) =
            ([self.origin; 16], place.section(), Zoom::at([T::ZERO; N]), [[T::ZERO; N]; D]);
        let mut on_patch = true;
        if class == 0 {
            blend(&mut patch);
        } else {
            let record = self.classes.record(class)?;
            (zoom, on_patch) = self.classes.with_scratch(scratch_length(&record), |scratch| {
                blend(scratch);
                descend::<T, N, C>(false, record, zoom, &mut place, scratch, &mut patch, &mut jet)
            })?;
        }
        let jet = if on_patch { evaluate_controls(Scheme::CatmullClark, &patch, place.at) } else { jet };
        Some(if class == 0 { jet } else { Local { jet, zoom, matrix: place.matrix }.finish() })
    }
}
