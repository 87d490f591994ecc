//! Following a point from its face down to the polynomial that holds it.

use super::lineage::Lineage;
use super::sample::Location;
use crate::error::Error;
use crate::eval::classes::Paths;
use crate::eval::descent::Descent;
use crate::eval::eigenbasis::{Span, add_mode};
use crate::eval::stencil::Index;
use crate::eval::strips::Strips;
use crate::eval::tree::{Forest, Patch, Quadtree, Root};
use crate::eval::zoom::{Zoom, depth};
use crate::math::array::Each;
use crate::math::real::Real;
use crate::math::sum::Sum;
use crate::math::vector::{combine, scale};
use crate::scheme::base::chart::{Chart, Matrix, product, pull_back};
use crate::scheme::base::domain::Domain;
use crate::scheme::base::polynomial::{Polynomial, order_of};
use limitform_tables::{Reals, Record};

/// A point of a patch.
#[derive(Clone, Copy)]
pub struct Place<T> {
    pub at: [T; 2],
    /// What rounding has taken from `at`, as far as [`Place::enter_child_exactly`] has kept it.
    pub rest: [T; 2],
    /// The derivative of `at` by the location's parameters.
    pub matrix: Matrix<T>,
}

impl<T: Real> Place<T> {
    #[inline]
    pub fn new(at: [T; 2]) -> Self {
        Place { at, rest: [T::ZERO; 2], matrix: Chart::IDENTITY.matrix }
    }

    #[inline(always)]
    fn enter(&mut self, chart: Chart<T>) {
        self.at = chart.apply(self.at).each(|x| x.max(T::ZERO));
        self.matrix = product(chart.matrix, self.matrix);
    }

    /// Moves to the child that holds the point, and returns it.
    #[inline]
    fn enter_child(&mut self, domain: Domain) -> usize {
        if domain == Domain::Quad && cfg!(not(feature = "host")) {
            return self.enter_quarter();
        }
        let child = domain.child_at(self.at);
        self.enter(domain.child(child));
        child
    }

    /// The same for a quad, with branches, which cost a microcontroller less than products with 0 and 1.
    #[inline]
    fn enter_quarter(&mut self) -> usize {
        let [s, t] = scale(self.at, T::TWO);
        let [of_s, of_t] = self.matrix.each(|row| scale(row, T::TWO));
        let back = |row: [T; 2]| row.each(|x| -x);
        let (child, at, matrix) = match [s >= T::ONE, t >= T::ONE] {
            [false, false] => (0, [s, t], [of_s, of_t]),
            [true, false] => (1, [t, T::TWO - s], [of_t, back(of_s)]),
            [true, true] => (2, [T::TWO - s, T::TWO - t], [back(of_s), back(of_t)]),
            [false, true] => (3, [T::TWO - t, s], [back(of_t), of_s]),
        };
        (self.at, self.matrix) = (at, matrix);
        child
    }

    /// `factors · point + constant`, and what rounding leaves of it. The factors must be powers of two, or zero.
    #[inline]
    fn exactly(&self, factors: [T; 2], constant: T) -> [T; 2] {
        let mut sum = Sum::default();
        sum.add(constant);
        for [s, t] in [self.at, self.rest] {
            sum.add(factors[0] * s);
            sum.add(factors[1] * t);
        }
        sum.parts()
    }

    #[inline]
    fn enter_exactly(&mut self, chart: Chart<T>) {
        let rows = chart.matrix.each(|row| self.exactly(row, -row[0] * chart.origin[0] - row[1] * chart.origin[1]));
        let [s, t] = rows.each(|parts| if parts[0] < T::ZERO { [T::ZERO; 2] } else { parts });
        *self = Place { at: [s[0], t[0]], rest: [s[1], t[1]], matrix: product(chart.matrix, self.matrix) };
    }

    /// [`Place::enter_child`] with twice the digits. A triangle's children add the parameters to each other, and a
    /// Butterfly surface is so rough that the rounding error of that would show in the ninth digit of a tangent.
    #[inline]
    pub fn enter_child_exactly(&mut self, domain: Domain) -> usize {
        // Parameters with no digits finer than this lose none.
        let has_coarse_digits = |x: T| x + T::TWO - T::TWO == x;
        if domain == Domain::Quad || self.rest == [T::ZERO; 2] && self.at.into_iter().all(has_coarse_digits) {
            return self.enter_child(domain);
        }
        let reaches_half = |factors: [T; 2]| self.exactly(factors, -T::HALF)[0] >= T::ZERO;
        let child = match () {
            () if reaches_half([T::ONE, T::ZERO]) => 1,
            () if reaches_half([T::ZERO, T::ONE]) => 2,
            () if reaches_half([T::ONE; 2]) => 3,
            () => 0,
        };
        self.enter_exactly(domain.child(child));
        child
    }

    /// Moves to the strip that holds the point if there are any, or else to the child, and returns it.
    #[inline]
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
        self.at = self.at.each(|x| x.shift(levels as i32));
        (levels, self.enter_child(domain))
    }

    #[inline]
    pub fn is_corner(&self) -> bool {
        self.at == [T::ZERO; 2]
    }
}

/// The point at a location, as the top of its domain's tree sees it.
#[inline]
fn start<T: Real>(root: Root, domain: Domain, location: Location<T>) -> Result<Place<T>, Error> {
    let outside = Error::OutsideDomain { element: "face", index: location.face as usize };
    let [u, v] = domain.admit([location.u, location.v]).ok_or(outside)?;
    Ok(if root.reversed { Place { matrix: Chart::MIRROR.matrix, ..Place::new([v, u]) } } else { Place::new([u, v]) })
}

/// The patch at a location, and the point as its class sees it.
#[inline(always)]
pub fn locate<T: Real, I: Index>(
    forest: &Forest<'_, I, Quadtree>,
    domain: Domain,
    location: Location<T>,
) -> Result<(Patch, Place<T>), Error> {
    let root = forest.root(location.face as usize, location.corner as usize)?;
    let mut place = start(root, domain, location)?;
    let patch = forest.find_patch(root.node, |strips| place.enter_part(domain, strips)).ok_or(forest.fault())?;
    if patch.turn != 0 {
        place.enter(domain.corner(patch.turn));
    }
    Ok((patch, place))
}

/// The domain of a tree, which is that of each of its patches.
pub fn domain_of<I: Index>(forest: &Forest<'_, I, Quadtree>, lineage: &[Lineage], root: Root) -> Option<Domain> {
    Some(lineage.get(forest.find_patch(root.node, |_| 0)?.class.index())?.domain)
}

/// [`locate`] in a model with a graph, whose faces may differ in their domains.
#[inline(never)]
pub fn locate_exactly<T: Real, I: Index>(
    forest: &Forest<'_, I, Quadtree>,
    lineage: &[Lineage],
    location: Location<T>,
) -> Result<(Patch, Place<T>), Error> {
    let root = forest.root(location.face as usize, location.corner as usize)?;
    let domain = domain_of(forest, lineage, root).ok_or(forest.fault())?;
    if domain == Domain::Quad {
        return locate(forest, domain, location);
    }
    let mut place = start(root, domain, location)?;
    let patch = forest.find_patch(root.node, |_| place.enter_child_exactly(domain)).ok_or(forest.fault())?;
    place.enter_exactly(domain.corner(patch.turn));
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
        self.zoom.convert(&mut self.jet, order_of);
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

/// Writes the local jet at a point of an irregular patch, whose class has eigenbasis coefficients and whose control
/// values are at the front of `scratch`. `inspect` is shown the modes of the level that holds the point.
#[inline(never)]
pub fn from_eigenbasis<T: Real, const N: usize, const D: usize, P: Paths + ?Sized>(
    record: Record<'_, T>,
    zoom: Zoom<T, N>,
    (s, t): (T, T),
    scratch: &mut [[T; N]],
    jet: &mut [[T; N]; D],
    inspect: impl FnOnce(&[[T; N]]),
) -> Option<Zoom<T, N>> {
    if [s, t] == [T::ZERO; 2] {
        return at_vertex::<T, N, P>(record, zoom, scratch, jet);
    }
    let span = Span::holding([s, t]);
    let mut descent = Descent::<T, N, P>::with_eigenbasis(record, zoom, scratch)?;
    descent.advance(span.levels)?;

    let modes = descent.modes().get(1..)?;
    let mut sums = [[T::ZERO; N]; D];
    for (function, &mode) in span.eigenbasis(&record).zip(modes) {
        add_mode(&mut sums, function?, mode);
    }
    *jet = sums;
    inspect(modes);
    Some(descent.zoom.halved())
}

/// The limit at the irregular vertex itself. It writes the class's tangents into `jet`.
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
    if let [_, by_s, by_t, ..] = jet {
        let (first, second) = record.real_section(Reals::Tangents).split_at_checked(record.size())?;
        [*by_s, *by_t] = [combine(first, controls), combine(second, controls)];
    }
    Some(Zoom { base: Descent::<T, N, P>::limit(record, zoom, scratch)?, ..zoom })
}
