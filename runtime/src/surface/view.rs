//! A prepared surface on borrowed slices: finding the patch at a location, and evaluating it. No heap, no recursion.
//!
//! Each face is a quadtree in one array of `nodes`:
//!
//! - `[BRANCH, child, child, child, child]`, with each child given by its offset;
//! - `[FAN, n, child, ...]` for a face with one parameter domain per corner;
//! - `[PATCH + 4 · class + corner, control point, ...]`, where the class is seen from that corner.
//!
//! Class 0 is the regular one. `roots` holds twice each face's offset, plus 1 if the face winds the wrong way.

use super::Location;
use super::chart::{Chart, child_at, product, pull_back};
use super::polynomial::{self, Polynomial};
use crate::descent::{Classes, Descent, Paths, Zoom, depth, scratch_length};
use crate::stencil::Index;
use crate::vector::{add, add_scaled, combine, cross, extent, length, sub, unit, xyz};
use crate::{Error, Real, Scheme};
use limitform_tables::{Reals, Record};

pub const BRANCH: usize = 0;
pub const FAN: usize = 1;
pub const PATCH: usize = 2;

/// Clamps parameters that are outside the unit cube by rounding error only.
#[inline(always)]
pub fn clamp<T: Real, const D: usize>(at: [T; D]) -> Option<[T; D]> {
    if at.iter().all(|&x| x >= T::ZERO && x <= T::ONE) {
        return Some(at);
    }
    let slack = T::of(16.0) * T::EPSILON;
    at.iter().all(|&x| x >= -slack && x <= T::ONE + slack).then(|| at.map(|x| x.max(T::ZERO).min(T::ONE)))
}

/// The quadtrees of all faces.
#[derive(Clone, Copy, Debug)]
pub struct Forest<'a, I> {
    pub scheme: Scheme,
    pub roots: &'a [I],
    pub nodes: &'a [I],
}

/// A point of a patch.
#[derive(Clone, Copy)]
pub struct Place<T> {
    /// The patch's offset in the nodes.
    pub patch: usize,
    pub at: [T; 2],
    /// The derivative of `at` by the location's parameters.
    pub matrix: [[T; 2]; 2],
}

impl<T: Real> Place<T> {
    #[inline(always)]
    pub fn enter(&mut self, chart: Chart<T>) {
        self.at = chart.apply(self.at).map(|x| x.max(T::ZERO));
        self.matrix = product(chart.matrix, self.matrix);
    }

    /// Moves to the regular child that holds the point. Returns how many levels lie between, and the child.
    #[inline(always)]
    pub fn enter_ring(&mut self, triangle: bool) -> (u32, usize) {
        let [s, t] = self.at;
        let levels = depth(if triangle { s + t } else { s.max(t) });
        self.at = self.at.map(|x| x.shift(levels as i32));
        let child = child_at(triangle, self.at);
        self.enter(Chart::child(triangle, child));
        (levels, child)
    }

    #[inline(always)]
    pub fn is_corner(&self) -> bool {
        self.at == [T::ZERO; 2]
    }
}

impl<'a, I: Index> Forest<'a, I> {
    #[inline(always)]
    pub fn triangle(&self) -> bool {
        self.scheme == Scheme::Loop
    }

    #[inline(always)]
    pub fn node(&self, offset: usize) -> Option<usize> {
        self.nodes.get(offset).map(|node| node.index())
    }

    /// The number of parameter domains of a face.
    #[inline(always)]
    pub fn domains(&self, face: usize) -> Option<usize> {
        let root = self.roots.get(face)?.index() / 2;
        if self.node(root)? == FAN { self.node(root + 1) } else { Some(1) }
    }

    /// The top node of one domain, and whether its parameters are exchanged.
    #[inline(always)]
    pub fn root(&self, face: usize, corner: usize) -> Result<(usize, bool), Error> {
        let missing = Error::NoSuchElement { element: "face", index: face, count: self.roots.len() };
        let (root, domains) = (self.roots.get(face).ok_or(missing)?.index(), self.domains(face).ok_or(Error::DAMAGED)?);
        if corner >= domains {
            return Err(Error::NoSuchCorner { element: "face", index: face, corner, domains });
        }
        let reversed = root % 2 == 1;
        let corner = if reversed && corner > 0 { domains - corner } else { corner };
        Ok((if domains == 1 { root / 2 } else { self.node(root / 2 + 2 + corner).ok_or(Error::DAMAGED)? }, reversed))
    }

    #[inline(always)]
    pub fn locate<T: Real>(&self, location: Location<T>) -> Result<Place<T>, Error> {
        let (face, triangle) = (location.face as usize, self.triangle());
        let (patch, reversed) = self.root(face, location.corner as usize)?;
        let at = clamp([location.u, location.v]).filter(|&[u, v]| !triangle || clamp([u + v]).is_some());
        let at = at.ok_or(Error::OutsideDomain { element: "face", index: face })?;
        let mut place = match reversed {
            true => Place { patch, at: [at[1], at[0]], matrix: Chart::MIRROR.matrix },
            false => Place { patch, at, matrix: Chart::IDENTITY.matrix },
        };
        loop {
            let tag = self.node(place.patch).ok_or(Error::DAMAGED)?;
            if tag != BRANCH {
                match tag.wrapping_sub(PATCH) % 4 {
                    0 => {}
                    corner => place.enter(Chart::corner(triangle, corner)),
                }
                return Ok(place);
            }
            let child = child_at(triangle, place.at);
            place.enter(Chart::child(triangle, child));
            place.patch =
                self.node(place.patch + 1 + child).filter(|&next| next > place.patch).ok_or(Error::DAMAGED)?;
        }
    }

    #[inline(always)]
    pub fn class(&self, patch: usize) -> Option<usize> {
        Some(self.node(patch)?.checked_sub(PATCH)? / 4)
    }

    #[inline(always)]
    pub fn controls(&self, patch: usize, size: usize) -> Option<&'a [I]> {
        self.nodes.get(patch + 1..)?.get(..size)
    }
}

/// Copies the values that `controls` name to the front of `into`, as offsets from the first, and says where that is.
#[inline(always)]
pub fn gather<T: Real, I: Index, const N: usize>(
    origin: [T; N],
    values: &[[T; N]],
    controls: &[I],
    into: &mut [[T; N]],
) -> Option<Zoom<T, N>> {
    let first = *values.get(controls.first()?.index())?;
    for (slot, control) in into.get_mut(..controls.len())?.iter_mut().zip(controls) {
        *slot = sub(*values.get(control.index())?, first);
    }
    Some(Zoom::at(add(origin, first)))
}

/// A jet in the parameters and units of the regular patch that it was found on.
pub struct Local<T, const N: usize, const D: usize> {
    pub jet: [[T; N]; D],
    pub zoom: Zoom<T, N>,
    pub matrix: [[T; 2]; 2],
}

impl<T: Real, const N: usize, const D: usize> Local<T, N, D> {
    /// The jet by the parameters that `matrix` started from.
    #[inline(always)]
    pub fn finish(mut self) -> [[T; N]; D] {
        pull_back(self.matrix, &mut self.jet);
        for (derivative, [by_s, by_t]) in self.jet.iter_mut().zip(polynomial::ORDERS) {
            *derivative = self.zoom.derivative(by_s + by_t, *derivative);
        }
        self.jet
    }
}

/// Goes down an irregular class, whose control values are at the front of `scratch`, to the regular child that holds
/// a point. Moves `place` there, leaves the child's control values in `patch`, and returns where they are and `true`.
///
/// At the irregular vertex itself it returns the limit and `false`, and writes the class's tangent masks into `jet`.
#[inline]
pub fn descend<T: Real, const N: usize, P: Paths + ?Sized>(
    triangle: bool,
    record: Record<'_, T>,
    zoom: Zoom<T, N>,
    place: &mut Place<T>,
    scratch: &mut [[T; N]],
    patch: &mut Polynomial<T, N>,
    jet: &mut [[T; N]],
) -> Option<(Zoom<T, N>, bool)> {
    if place.is_corner() {
        return Some((at_vertex::<T, N, P>(record, zoom, scratch, jet)?, false));
    }
    let mut descent = Descent::<T, N, P>::on_paths(record, zoom, scratch)?;
    let (levels, child) = place.enter_ring(triangle);
    descent.advance(levels)?;
    descent.child(child, patch)?;
    Some((descent.zoom, true))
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
    jet.iter_mut().skip(1).zip(masks).for_each(|(tangent, mask)| *tangent = combine(mask, controls));
    Some(Zoom { base: Descent::<T, N, P>::on_paths(record, zoom, scratch)?.limit()?, ..zoom })
}

/// A forest with its classes and values.
pub struct View<'a, T, const N: usize, I, C: ?Sized> {
    pub forest: Forest<'a, I>,
    pub classes: &'a C,
    pub origin: [T; N],
    /// Offsets from `origin`.
    pub values: &'a [[T; N]],
}

impl<'a, T: Real, const N: usize, I: Index, C: Classes<T> + ?Sized> View<'a, T, N, I, C> {
    /// Gathers a regular patch's control values.
    #[inline(always)]
    pub fn regular(&self, offset: usize, patch: &mut Polynomial<T, N>) -> Option<Zoom<T, N>> {
        gather(self.origin, self.values, self.forest.controls(offset, polynomial::size(self.forest.scheme))?, patch)
    }

    /// Calls `work` with an irregular patch's record and with working memory that begins with its gathered values.
    #[inline(always)]
    pub fn with_controls<R>(
        &self,
        offset: usize,
        work: impl FnOnce(Record<'_, T>, Zoom<T, N>, &mut [[T; N]]) -> Option<R>,
    ) -> Option<R> {
        let record = self.classes.record(self.forest.class(offset)?)?;
        self.classes.with_scratch(scratch_length(&record), |scratch| {
            work(
                record,
                gather(self.origin, self.values, self.forest.controls(offset, record.size())?, scratch)?,
                scratch,
            )
        })
    }

    /// Leaves the control values of the regular patch that it evaluates in `patch`.
    #[inline(always)]
    fn local<const D: usize>(&self, mut place: Place<T>, patch: &mut Polynomial<T, N>) -> Option<Local<T, N, D>> {
        let (scheme, mut jet) = (self.forest.scheme, [[T::ZERO; N]; D]);
        let (zoom, on_patch) = match self.forest.class(place.patch)? {
            0 => (self.regular(place.patch, patch)?, true),
            _ => self.with_controls(place.patch, |record, zoom, scratch| {
                descend::<T, N, C>(scheme == Scheme::Loop, record, zoom, &mut place, scratch, patch, &mut jet)
            })?,
        };
        Some(Local {
            jet: if on_patch { polynomial::evaluate_controls(scheme, patch, place.at) } else { jet },
            zoom,
            matrix: place.matrix,
        })
    }

    /// The value and the first `D - 1` derivatives, in the order of [`polynomial::ORDERS`].
    #[inline]
    pub fn evaluate<const D: usize>(&self, location: Location<T>) -> Result<[[T; N]; D], Error> {
        let place = self.forest.locate(location)?;
        Ok(self.local(place, &mut [self.origin; 16]).ok_or(Error::DAMAGED)?.finish())
    }

    /// The outward unit normal of the first three channels.
    ///
    /// Where the tangents vanish or are parallel it comes from the nearest of a few points, on the way to the middle
    /// of the patch, where they do not.
    pub fn normal(&self, location: Location<T>) -> Result<[T; 3], Error> {
        let start = self.forest.locate(location)?;
        let middle = [if self.forest.triangle() { T::of(1.0 / 3.0) } else { T::HALF }; 2];
        let (mut best, mut best_quality) = ([T::ZERO, T::ZERO, T::ONE], T::ZERO);
        let mut nudge = T::ZERO;
        while nudge <= T::ONE {
            let place = Place { at: add_scaled(start.at, nudge, sub(middle, start.at)), ..start };
            let mut patch = [[T::ZERO; N]; 16];
            let Local { jet: [_, ds, dt], .. } = self.local(place, &mut patch).ok_or(Error::DAMAGED)?;
            let tangents = [xyz(ds), xyz(dt)];
            // Against the patch's size, so that a tangent made of rounding error does not count.
            let size = extent(&patch.map(xyz)).max(extent(&tangents));
            let product = cross(tangents[0].map(|x| x / size), tangents[1].map(|x| x / size));
            if length(product) > best_quality {
                (best, best_quality) = (unit(product).unwrap_or(best), length(product));
            }
            if best_quality * best_quality > T::EPSILON {
                break;
            }
            nudge = (nudge * T::of(16.0)).max(T::EPSILON * T::of(256.0));
        }
        // Patches always wind outwards, whichever way the location's face does.
        Ok(best)
    }

    /// Calls `visit` with the offset of every patch.
    #[inline]
    pub fn for_each_patch(&self, mut visit: impl FnMut(usize) -> Option<()>) -> Option<()> {
        let mut offset = 0;
        while let Some(tag) = self.forest.node(offset) {
            offset += match tag {
                BRANCH => 5,
                FAN => 2 + self.forest.node(offset + 1)?,
                _ => {
                    visit(offset)?;
                    1 + self.classes.record(self.forest.class(offset)?)?.size()
                }
            };
        }
        Some(())
    }
}
