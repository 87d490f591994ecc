//! Solid classes, and which one a patch has.

use super::layers::{Layers, section};
use super::link::Link;
use crate::eval::solid::shape::{AXES, Rule, UNTURNED};
use crate::math::array::Each;
use crate::math::id::Id;
use crate::prepare::surface::class::Class;
use crate::refine::cells::frame::Frame;
use crate::refine::level::Vertex;
use crate::scheme::Scheme;
use crate::scheme::base::sector::{Kind, Sector};
use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

/// The first words of table keys. Those of products are schemes, which stay below these.
const AXIS_KEY: u16 = 0x100;
const VERTEX_KEY: u16 = 0x101;

/// The canonical description of a patch's neighbourhood in a solid.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SolidClass {
    /// Four layers of a Catmull-Clark surface class.
    Product(Class),
    /// A patch on an interior edge with this many cells, under Joy and MacCracken's rule.
    Axis(u16),
    /// A patch at any other vertex. The rule is `Layered` wherever the two agree.
    Vertex(Link, Rule),
}

impl Link {
    /// The class of each cell under the layered rule.
    pub fn classes(&self) -> Vec<SolidClass> {
        let level = self.model();
        level
            .around(Vertex::new(0))
            .iter()
            .map(|&corner| SolidClass::of(Frame::new(&level, corner), Rule::Layered).0)
            .collect()
    }
}

impl SolidClass {
    pub(crate) const REGULAR: SolidClass = SolidClass::Product(Class::regular(Scheme::CatmullClark));

    /// The class of a patch that lies along an edge with this section.
    fn along(section: Class, rule: Rule) -> SolidClass {
        match section.sector {
            _ if section.is_regular() => SolidClass::REGULAR,
            Sector { kind: Kind::Smooth, faces, .. } if rule == Rule::JoyMacCracken => SolidClass::Axis(faces),
            _ => SolidClass::Product(section),
        }
    }

    /// The class of the patch at a frame, and its turn: the order in [`AXES`] that the class wants its axes in.
    pub(super) fn of(frame: Frame<'_>, rule: Rule) -> (SolidClass, usize) {
        for turn in [UNTURNED, 0, 1] {
            let Some(layers) = Layers::of(frame.permuted(AXES[turn])) else { continue };
            let class = SolidClass::along(layers.section, rule);
            if layers.pass_through || !matches!(class, SolidClass::Axis(_)) {
                return (class, turn);
            }
        }

        // The least of the six descriptions is the canonical one.
        let described = |turn: usize| (Link::of(frame.permuted(AXES[turn])), turn);
        let (link, turn) = (1..AXES.len()).map(described).fold(described(0), Ord::min);
        let rules_differ =
            SolidClass::edge_children(frame, rule).iter().any(|child| matches!(child, SolidClass::Axis(_)));
        (SolidClass::Vertex(link, if rules_differ { rule } else { Rule::Layered }), turn)
    }

    /// The classes of the children at the far ends of a vertex patch's three edges.
    pub(super) fn edge_children(frame: Frame<'_>, rule: Rule) -> [SolidClass; 3] {
        [0, 1, 2].map(|axis| SolidClass::along(section(frame.along(axis)), rule))
    }

    /// The key into the tables. Packs store it, so it never changes.
    pub fn key(&self) -> Vec<u16> {
        match self {
            SolidClass::Product(class) => class.key().to_vec(),
            SolidClass::Axis(cells) => vec![AXIS_KEY, *cells],
            SolidClass::Vertex(link, rule) => {
                let head = [VERTEX_KEY, *rule as u16, link.pinned.into(), link.cells.len() as u16];
                [&head, link.cells.as_flattened(), link.neighbours.as_flattened(), &link.ridges].concat()
            }
        }
    }
}

impl fmt::Display for SolidClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            SolidClass::Product(class) if class.is_regular() => write!(f, "regular"),
            SolidClass::Product(class) => write!(f, "layers of a {class}"),
            SolidClass::Axis(cells) => write!(f, "Joy-MacCracken edge of {cells} cells"),
            SolidClass::Vertex(link, _) => {
                let place = if link.is_on_boundary() { "boundary" } else { "interior" };
                let [u, v, w] = [0, 1, 2].each(|edge| link.cells.iter().filter(|cell| cell.contains(&edge)).count());
                write!(f, "{}-cell {place} vertex, between edges of {u}, {v} and {w} cells", link.cells.len())?;
                if !link.ridges.is_empty() {
                    write!(f, ", with ridges {:?}", link.ridges)?;
                }
                f.write_str(if link.pinned { ", pinned" } else { "" })
            }
        }
    }
}
