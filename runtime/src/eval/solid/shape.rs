//! A solid's rule, and how the patches of its classes split.
//!
//! A patch is a *product* or a *vertex patch*. A product has four layers of one surface class along its third axis, and
//! the regular class is one. A vertex patch descends to a child like an irregular surface patch does. The children on
//! its three edges are products, or under Joy and MacCracken's rule vertex patches again, and the other four are
//! regular.

use crate::error::Error;
use crate::eval::tree::ClassId;
use crate::math::array::Each;
use core::fmt;

/// The vertex rule of a solid. Both have the same boundary, hence the same shape and volume.
#[doc = example!(nothing, r#"assert_eq!("layered".parse::<Rule>()?, Rule::default());"#)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Rule {
    // Table packs store the numbers, so they never change.
    /// Along an extraordinary edge the solid is a Catmull-Clark surface times a B-spline curve, so every cell
    /// evaluates in constant time. Elsewhere it is Joy and MacCracken's rule.
    #[default]
    Layered = 0,
    /// Joy and MacCracken's rules to the letter. Points near an interior extraordinary edge take local refinement.
    #[cfg_attr(feature = "serde", serde(rename = "joy-maccracken"))]
    JoyMacCracken = 1,
}

impl Rule {
    /// Every rule.
    pub const ALL: &[Rule] = &[Rule::Layered, Rule::JoyMacCracken];

    /// Its name in lower case, such as `layered`.
    pub const fn name(self) -> &'static str {
        match self {
            Rule::Layered => "layered",
            Rule::JoyMacCracken => "joy-maccracken",
        }
    }

    /// The rule with a [`Rule::name`].
    pub fn from_name(name: &str) -> Option<Rule> {
        Rule::ALL.iter().copied().find(|rule| rule.name() == name)
    }
}

/// The number of layers of a product.
pub const LAYERS: usize = 4;
/// The number of control points of a regular patch.
pub const REGULAR_SIZE: usize = 64;

/// An order of the three axes.
pub type Axes = [usize; 3];

/// Every order, by a patch's turn. The first three are the rotations that put axis 0, 1 or 2 last.
pub const AXES: [Axes; 6] = [[1, 2, 0], [2, 0, 1], [0, 1, 2], [2, 1, 0], [0, 2, 1], [1, 0, 2]];
/// Whether an order of the axes keeps a frame right-handed.
#[inline]
pub const fn is_rotation(axes: Axes) -> bool {
    (axes[0] + 1) % 3 == axes[1]
}

/// The turn that leaves the axes as they are.
pub const UNTURNED: usize = 2;

/// A [`Shape`] as baked models store it: the size, 1 for a vertex patch, and the classes of the edge children.
pub type PackedShape = [u32; 5];

/// What a walk needs to know of a solid's class.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The number of control points.
    pub size: usize,
    /// For a vertex patch, the classes of the children at the far ends of its three edges.
    pub edge_children: Option<[ClassId; 3]>,
}

impl Shape {
    /// As it is stored.
    pub fn pack(self) -> PackedShape {
        let [u, v, w] = self.edge_children.unwrap_or([ClassId::REGULAR; 3]).each(|class| class.0);
        [self.size as u32, self.edge_children.is_some().into(), u, v, w]
    }

    /// The inverse of [`Shape::pack`].
    #[inline]
    pub fn unpack(&[size, is_vertex, u, v, w]: &PackedShape) -> Shape {
        Shape { size: size as usize, edge_children: (is_vertex != 0).then_some([ClassId(u), ClassId(v), ClassId(w)]) }
    }
}

/// Of a vertex patch's children other than the first, which have a bit per axis: the edge that one lies on, if any, and
/// the order of its axes.
#[inline]
pub fn child_layout(child: usize) -> (Option<usize>, Axes) {
    match child {
        1 => (Some(0), AXES[0]),
        2 => (Some(1), AXES[1]),
        4 => (Some(2), AXES[2]),
        _ => (None, AXES[UNTURNED]),
    }
}

/// The class of such a child, and the order of its axes.
#[inline]
pub fn child_class(edge_children: [ClassId; 3], child: usize) -> (ClassId, Axes) {
    let (edge, axes) = child_layout(child);
    (edge.map_or(ClassId::REGULAR, |edge| edge_children[edge]), axes)
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl core::str::FromStr for Rule {
    type Err = Error;

    fn from_str(name: &str) -> Result<Rule, Error> {
        Rule::from_name(name).ok_or(Error::BadArgument { requirement: "a solid's rule is layered or joy-maccracken" })
    }
}
