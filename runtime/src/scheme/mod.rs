//! The subdivision schemes for surfaces. Each is one file, which implements [`Definition`]; `base` has what they are
//! written with. The rest of the crate knows a scheme only through the methods of [`Scheme`]. Begin with
//! `catmull_clark.rs`.

pub mod base;
mod bilinear;
mod butterfly;
pub mod catmull_clark;
mod doo_sabin;
mod loop_scheme;
mod quad_triangle;

use crate::error::Error;
use crate::math::array::Each;
use crate::math::lanes::{Lane, Plain, sixteen};
use crate::math::real::Real;
use crate::scheme::base::definition::list_controls;
use base::definition::{Definition, Extraordinary, Regular, SparseMask, Traits};
use base::domain::{Domain, Splitting};
use base::polynomial::Polynomial;
use base::rules::RuleUser;
use base::sector::Sector;
use base::walk::{Slots, Walk};
use core::fmt;

/// Declares [`Scheme`] from one list, so that nothing can leave a scheme out.
macro_rules! schemes {
    ($($(#[$attribute:meta])* $variant:ident = $key:literal => $module:ident,)*) => {
        /// A subdivision scheme for surfaces.
        #[doc = example!(nothing, r#"assert_eq!("doo-sabin".parse::<Scheme>()?.to_string(), "doo-sabin");"#)]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
        #[non_exhaustive]
        pub enum Scheme {
            $($(#[$attribute])* $variant = $key,)*
        }

        impl Scheme {
            /// Every scheme.
            pub const ALL: &[Scheme] = &[$(Scheme::$variant),*];
        }

        /// Evaluates an expression in which `$S` is a scheme's [`Definition`].
        macro_rules! with_definition {
            ($scheme:expr, $S:ident => $body:expr) => {
                match $scheme {
                    $(Scheme::$variant => {
                        type $S = $module::$variant;
                        $body
                    })*
                }
            };
        }
    };
}

// Table packs and baked models store the numbers, so they never change.
schemes! {
    /// Bicubic, on any polygons.
    #[default]
    CatmullClark = 0 => catmull_clark,
    /// Quartic, on triangles.
    Loop = 1 => loop_scheme,
    /// Biquadratic, on any polygons, without creases. Its parameters are Catmull-Clark's: a vertex's parameters give
    /// the limit of the face that grows from it. A regular boundary is the quadratic B-spline of its polygon.
    DooSabin = 2 => doo_sabin,
    /// The polygons themselves, with Catmull-Clark's parameters. Sharpness makes no difference to it.
    Bilinear = 3 => bilinear,
    /// The modified Butterfly scheme, on triangles, without creases. It passes through its vertices, and a boundary is
    /// the four-point curve of its polygon. It has tangents but no second derivatives, which are given as zero.
    Butterfly = 4 => butterfly,
    /// Catmull-Clark among quads and Loop among triangles, joined smoothly along their *seams*. A triangle has one
    /// triangular domain. On a seam, and within rounding error's reach of one, second derivatives are given as zero.
    QuadTriangle = 5 => quad_triangle,
}

impl Scheme {
    /// Its name in lower case, such as `catmull-clark`.
    pub const fn name(self) -> &'static str {
        self.traits().name
    }

    /// The scheme with a [`Scheme::name`].
    pub fn from_name(name: &str) -> Option<Scheme> {
        Scheme::ALL.iter().copied().find(|scheme| scheme.name() == name)
    }

    /// Whether all its faces are triangles with one triangular domain each. See [`Scheme::has_triangular_domain`] for
    /// one face.
    pub const fn has_triangular_domains(self) -> bool {
        matches!(self.splitting(), Splitting::Triangles)
    }

    /// Whether a face with this many sides has one triangular domain. Otherwise its domains are squares.
    pub const fn has_triangular_domain(self, sides: usize) -> bool {
        matches!(self.splitting().domain_of(sides), Domain::Triangle)
    }

    /// Whether it has rules for creases and corners. One that has none refuses a mesh with them.
    pub const fn takes_creases(self) -> bool {
        !self.traits().is_dual && !self.traits().is_interpolating
    }

    /// The scheme that stored data knows by a number.
    pub(crate) const fn from_key(key: u8) -> Option<Scheme> {
        let mut place = 0;
        while place < Scheme::ALL.len() {
            if Scheme::ALL[place] as u8 == key {
                return Some(Scheme::ALL[place]);
            }
            place += 1;
        }
        None
    }

    #[inline]
    pub(crate) const fn traits(self) -> Traits {
        with_definition!(self, S => S::TRAITS)
    }

    #[inline]
    pub(crate) const fn splitting(self) -> Splitting {
        self.traits().splitting
    }

    /// That of its regular patches. Where it has both kinds it is the square.
    #[inline]
    pub(crate) const fn domain(self) -> Domain {
        self.splitting().domain_of(Domain::Quad.corners())
    }

    #[inline]
    pub(crate) const fn has_graph(self) -> bool {
        self.traits().has_graph
    }

    /// The scheme whose polynomials it has on a domain.
    #[inline]
    pub(crate) const fn on(self, domain: Domain) -> Scheme {
        match (self.has_graph(), domain) {
            (false, _) => self,
            (true, Domain::Quad) => Scheme::CatmullClark,
            (true, Domain::Triangle) => Scheme::Loop,
        }
    }

    /// The number of control points of a regular patch.
    #[inline]
    pub(crate) const fn patch_size(self) -> usize {
        self.traits().patch_size
    }

    /// The scheme that interpolates linearly over the same domains, once every edge and vertex is sharp.
    pub(crate) const fn linear(self) -> Scheme {
        match self.splitting() {
            Splitting::Quads => Scheme::Bilinear,
            Splitting::Triangles => Scheme::Loop,
            Splitting::ByFace => Scheme::QuadTriangle,
        }
    }

    /// Hands the scheme's rules to whatever applies them.
    pub(crate) fn use_rules<U: RuleUser>(self, user: U) -> U::Output {
        with_definition!(self, S => S::use_rules(user))
    }

    #[inline]
    pub(crate) fn is_regular(self, sector: Sector) -> bool {
        with_definition!(self, S => <S as Definition>::Regular::is_regular(sector))
    }

    /// Lists the control points of a patch whose only corner that may be irregular is `corner`, with this sector.
    #[inline]
    pub(crate) fn list_controls(self, corner: impl Walk, sector: Sector, slots: &mut (impl Slots + ?Sized)) {
        with_definition!(self, S => list_controls::<S>(corner, sector, slots))
    }

    /// See [`Extraordinary::spoke`].
    pub(crate) fn spoke(self, edge: usize) -> usize {
        with_definition!(self, S => <S as Definition>::Extraordinary::spoke(edge))
    }

    /// See [`Extraordinary::set_fourier_weights`].
    pub(crate) fn set_fourier_weights(self, mask: &mut [f64], valence: usize, face: usize, wave: [f64; 2]) {
        with_definition!(self, S => <S as Definition>::Extraordinary::set_fourier_weights(mask, valence, face, wave))
    }

    /// See [`Extraordinary::tangents_at_valence_two`].
    pub(crate) fn tangents_at_valence_two(self, position: usize) -> [SparseMask; 2] {
        with_definition!(self, S => <S as Definition>::Extraordinary::tangents_at_valence_two(position))
    }

    /// The power coefficients of `base + scale · patch`, where `control` gives the patch's control values.
    #[inline(always)]
    pub(crate) fn power_coefficients<T: Real, L: Lane<T>>(
        self,
        base: L,
        scale: T,
        control: impl Fn(usize) -> L,
    ) -> [L; 16] {
        // Offsets from the first point keep the digits of a small patch that is far from zero.
        let first = control(0);
        let factor = base.splat(scale / T::integer(self.traits().denominator));
        let offsets = sixteen(
            #[inline(always)]
            |i| (control(i) - first) * factor,
        );
        let mut coefficients =
            with_definition!(self, S => <S as Definition>::Regular::whole_coefficients::<T, L>(offsets));
        coefficients[0] = first.fma(base.splat(scale), coefficients[0]) + base;
        coefficients
    }

    /// [`Scheme::power_coefficients`] on plain arrays, with no base.
    #[cfg_attr(feature = "host", inline(never))]
    #[cfg_attr(not(feature = "host"), inline)]
    pub(crate) fn polynomial<T: Real, const N: usize>(self, scale: T, controls: &Polynomial<T, N>) -> Polynomial<T, N> {
        self.power_coefficients(Plain([T::ZERO; N]), scale, |i| Plain(controls[i])).each(|coefficient| coefficient.0)
    }

    /// The weight of each control point in each power coefficient, times `scale`.
    pub(crate) fn power_matrix(self, scale: f64) -> Polynomial<f64, 16> {
        let mut matrix = [[0.0; 16]; 16];
        for first in [0, 4, 8, 12] {
            for (row, part) in matrix.iter_mut().zip(self.polynomial(scale, &base::polynomial::unit_controls(first))) {
                row[first..first + 4].copy_from_slice(&part);
            }
        }
        matrix
    }

    /// The first `D` entries of a regular patch's jet, in the order of [`base::polynomial::ORDERS`].
    #[inline]
    pub(crate) fn evaluate<T: Real, const N: usize, const D: usize>(
        self,
        controls: &Polynomial<T, N>,
        at: [T; 2],
    ) -> [[T; N]; D] {
        // The B-spline basis is cheaper than conversion.
        match self.traits().is_cubic_b_spline {
            true => base::spline::evaluate_bicubic(controls, at),
            false => base::polynomial::evaluate(self.domain(), &self.polynomial(T::ONE, controls), at),
        }
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl core::str::FromStr for Scheme {
    type Err = Error;

    fn from_str(name: &str) -> Result<Scheme, Error> {
        Scheme::from_name(name).ok_or(Error::BadArgument {
            requirement: "a scheme is catmull-clark, loop, doo-sabin, bilinear, butterfly or quad-triangle",
        })
    }
}
