//! What a scheme has to say.

use super::domain::Splitting;
use super::rules::RuleUser;
use super::sector::Sector;
use super::walk::{Slots, Walk};
use crate::math::lanes::Lane;
use crate::math::real::Real;

/// The plain facts about a scheme.
#[derive(Clone, Copy)]
pub struct Traits {
    pub name: &'static str,
    pub splitting: Splitting,
    /// Whether its points lie on faces rather than vertices. Such a scheme has no sharp features.
    pub is_dual: bool,
    /// Whether its old vertices stay. Its rules then reach two rings out, and it has no sharp features but boundaries.
    pub is_interpolating: bool,
    /// Whether some of its patches never end in polynomials, so that its classes form a graph. Its polynomials, if it
    /// has any, are those of other schemes.
    pub has_graph: bool,
    /// Whether a patch depends on the faces round it.
    pub has_neighbourhood: bool,
    /// The box round any control points holds their patch, once it is this many times as large.
    pub overshoot: f64,
    /// Whether its weights are fractions at every valence.
    pub has_rational_weights: bool,
    /// The number of control points of a regular patch.
    pub patch_size: usize,
    /// Its degree in each parameter.
    pub degree: usize,
    /// Whether its control points are the 4 × 4 points of a cubic B-spline, which has quicker routes than the power
    /// basis.
    pub is_cubic_b_spline: bool,
    /// What the power coefficients must be multiplied by to have whole weights on the control values.
    pub denominator: i32,
}

impl Traits {
    /// What schemes with a graph have in common.
    pub const OF_GRAPH: Traits = Traits {
        name: "",
        splitting: Splitting::ByFace,
        is_dual: false,
        is_interpolating: false,
        has_graph: true,
        has_neighbourhood: true,
        overshoot: 1.0,
        has_rational_weights: true,
        patch_size: 0,
        degree: 0,
        is_cubic_b_spline: false,
        denominator: 1,
    };
}

pub trait Definition {
    const TRAITS: Traits;

    /// The scheme itself, or [`NeverPolynomial`].
    type Regular: Regular;
    /// The scheme itself, or [`NeverIrregular`].
    type Extraordinary: Extraordinary;

    /// Calls the user's method for the kind of rules that the scheme has.
    fn use_rules<U: RuleUser>(user: U) -> U::Output;
}

/// The patches of a scheme that are polynomials.
pub trait Regular {
    /// Whether a patch with this sector at a corner is a polynomial, given phantom points beyond its creases.
    fn is_regular(sector: Sector) -> bool;

    /// Lists the control points of a regular patch, starting from one of its corners.
    fn regular_controls(corner: impl Walk, slots: &mut (impl Slots + ?Sized));

    /// [`Traits::denominator`] times the power coefficients of a regular patch whose first control value is zero.
    fn whole_coefficients<T: Real, L: Lane<T>>(controls: [L; 16]) -> [L; 16];
}

/// For a scheme with a graph, so that none of this is asked for.
pub struct NeverPolynomial;

impl Regular for NeverPolynomial {
    fn is_regular(_: Sector) -> bool {
        false
    }

    fn regular_controls(_: impl Walk, _: &mut (impl Slots + ?Sized)) {}

    #[inline(always)]
    fn whole_coefficients<T: Real, L: Lane<T>>(controls: [L; 16]) -> [L; 16] {
        controls
    }
}

/// Weights on a few of a class's control points, by their places. Spare entries have the weight 0.
pub type SparseMask = [(usize, f64); 4];

/// How a scheme treats a vertex that is not regular.
pub trait Extraordinary {
    /// Lists the control points of a patch whose only irregular corner is `corner`: first those round that vertex,
    /// counter-clockwise within its sector, then the outer ones.
    fn controls(corner: impl Walk, sector: Sector, slots: &mut (impl Slots + ?Sized));

    /// The place among those of the neighbour along an edge of the sector.
    fn spoke(edge: usize) -> usize;

    /// Sets the weights that one face of the sector has in the mask of the first Fourier mode round a smooth vertex.
    /// `wave` is the mode's value on the face's two edges. The scale gives the true derivative at the regular valence.
    fn set_fourier_weights(mask: &mut [f64], valence: usize, face: usize, wave: [f64; 2]);

    /// The tangents along a patch's two edges at an inner vertex of valence 2, which has no Fourier mode to give them.
    fn tangents_at_valence_two(position: usize) -> [SparseMask; 2];
}

/// For a scheme with a graph, or whose every sector is regular, so that none of this is asked for.
pub struct NeverIrregular;

impl Extraordinary for NeverIrregular {
    fn controls(_: impl Walk, _: Sector, _: &mut (impl Slots + ?Sized)) {}

    fn spoke(_: usize) -> usize {
        0
    }

    fn set_fourier_weights(_: &mut [f64], _: usize, _: usize, _: [f64; 2]) {}

    fn tangents_at_valence_two(_: usize) -> [SparseMask; 2] {
        Default::default()
    }
}

/// The mask of the step from the first control point to another.
pub fn step_to(place: usize) -> SparseMask {
    [(place, 1.0), (0, -1.0), (0, 0.0), (0, 0.0)]
}

/// Lists the control points of a patch whose only corner that may be irregular is `corner`, with this sector.
#[inline]
pub fn list_controls<S: Definition>(corner: impl Walk, sector: Sector, slots: &mut (impl Slots + ?Sized)) {
    match S::Regular::is_regular(sector) {
        true => S::Regular::regular_controls(corner, slots),
        false => S::Extraordinary::controls(corner, sector, slots),
    }
}
