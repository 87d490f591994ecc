//! Following a point from its face down to the polynomial that holds it.

use super::sample::Location;
use crate::error::Error;
use crate::eval::classes::Paths;
use crate::eval::descent::Descent;
use crate::eval::stencil::Index;
use crate::eval::strips::Strips;
use crate::eval::tree::{Forest, Patch, Quadtree};
use crate::eval::zoom::{Zoom, depth};
use crate::math::real::Real;
use crate::math::vector::combine;
use crate::scheme::base::chart::{Chart, Matrix, product, pull_back};
use crate::scheme::base::domain::Domain;
use crate::scheme::base::polynomial::{ORDERS, Polynomial};
use limitform_tables::{Reals, Record};

/// A point of a patch.
#[derive(Clone, Copy)]
pub struct Place<T> {
    pub at: [T; 2],
    /// The derivative of `at` by the location's parameters.
    pub matrix: Matrix<T>,
}

impl<T: Real> Place<T> {
    #[inline(always)]
    pub fn new(at: [T; 2]) -> Self {
        Place { at, matrix: Chart::IDENTITY.matrix }
    }

    #[inline(always)]
    fn enter(&mut self, chart: Chart<T>) {
        self.at = chart.apply(self.at).map(|x| x.max(T::ZERO));
        self.matrix = product(chart.matrix, self.matrix);
    }

    /// Moves to the child that holds the point, and returns it.
    #[inline(always)]
    fn enter_child(&mut self, domain: Domain) -> usize {
        let child = domain.child_at(self.at);
        self.enter(domain.child(child));
        child
    }

    /// Moves to the strip that holds the point if there are any, or else to the child, and returns it.
    #[inline(always)]
    fn enter_part(&mut self, domain: Domain, strips: Option<Strips>) -> usize {
        let Some(strips) = strips else { return self.enter_child(domain) };
        let (strip, chart) = strips.find(self.at);
        self.enter(chart);
        strip
    }

    /// Moves to the regular child that holds the point. Returns how many levels lie between, and the child.
    #[inline(always)]
    pub fn enter_ring(&mut self, domain: Domain) -> (u32, usize) {
        let levels = depth(domain.reach(self.at));
        self.at = self.at.map(|x| x.shift(levels as i32));
        (levels, self.enter_child(domain))
    }

    #[inline(always)]
    pub fn is_corner(&self) -> bool {
        self.at == [T::ZERO; 2]
    }
}

/// The patch at a location, and the point as its class sees it.
#[inline(always)]
pub fn locate<T: Real, I: Index>(
    forest: &Forest<'_, I, Quadtree>,
    domain: Domain,
    location: Location<T>,
) -> Result<(Patch, Place<T>), Error> {
    let face = location.face as usize;
    let root = forest.root(face, location.corner as usize)?;
    let [u, v] = domain.admit([location.u, location.v]).ok_or(Error::OutsideDomain { element: "face", index: face })?;
    let mut place = if root.reversed { Place { at: [v, u], matrix: Chart::MIRROR.matrix } } else { Place::new([u, v]) };

    let patch = forest.find_patch(root.node, |strips| place.enter_part(domain, strips)).ok_or(forest.fault())?;
    if patch.turn != 0 {
        place.enter(domain.corner(patch.turn));
    }
    Ok((patch, place))
}

/// A jet in the parameters and units of the regular patch that it was found on.
pub struct Local<T, const N: usize, const D: usize> {
    pub jet: [[T; N]; D],
    pub zoom: Zoom<T, N>,
    pub matrix: Matrix<T>,
}

impl<T: Real, const N: usize, const D: usize> Local<T, N, D> {
    /// The jet by the parameters that `matrix` started from.
    #[inline(always)]
    pub fn finish(mut self) -> [[T; N]; D] {
        pull_back(self.matrix, &mut self.jet);
        for (derivative, [by_s, by_t]) in self.jet.iter_mut().zip(ORDERS) {
            *derivative = self.zoom.derivative(by_s + by_t, *derivative);
        }
        self.jet
    }
}

/// Where going down an irregular class ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reached {
    /// A regular patch, which is still to be evaluated.
    Polynomial,
    /// The irregular vertex itself, whose jet is known.
    Vertex,
}

/// Goes down an irregular class, whose control values are at the front of `scratch`, to the regular child that holds
/// a point. Moves `place` there, leaves the child's control values in `patch`, and returns where they are.
///
/// At the irregular vertex itself it returns the limit, and writes the class's tangents into `jet`.
#[inline]
pub fn descend<T: Real, const N: usize, P: Paths + ?Sized>(
    domain: Domain,
    record: Record<'_, T>,
    zoom: Zoom<T, N>,
    place: &mut Place<T>,
    scratch: &mut [[T; N]],
    patch: &mut Polynomial<T, N>,
    jet: &mut [[T; N]],
) -> Option<(Zoom<T, N>, Reached)> {
    if place.is_corner() {
        return Some((at_vertex::<T, N, P>(record, zoom, scratch, jet)?, Reached::Vertex));
    }
    let mut descent = Descent::<T, N, P>::on_paths(record, zoom, scratch)?;
    let (levels, child) = place.enter_ring(domain);
    descent.advance(levels)?;
    descent.child(child, patch)?;
    Some((descent.zoom, Reached::Polynomial))
}

#[cold]
#[inline(never)]
fn at_vertex<T: Real, const N: usize, P: Paths + ?Sized>(
    record: Record<'_, T>,
    mut zoom: Zoom<T, N>,
    scratch: &mut [[T; N]],
    jet: &mut [[T; N]],
) -> Option<Zoom<T, N>> {
    let controls = scratch.get_mut(..record.size())?;
    zoom.recentre(controls);
    let masks = record.real_section(Reals::Tangents).chunks(record.size().max(1));
    for (tangent, mask) in jet.iter_mut().skip(1).zip(masks) {
        *tangent = combine(mask, controls);
    }
    Some(Zoom { base: Descent::<T, N, P>::limit(record, zoom, scratch)?, ..zoom })
}
