//! One step of local refinement.

use super::level::{Level, Selection};
use super::program::Program;
use super::split::Refined;
use super::{dual, primal};
use crate::math::number::Number;
use crate::scheme::Scheme;
use crate::scheme::base::rules::{DualRules, PrimalRules, RuleUser};

/// Makes the children that touch the selected vertices, and appends their points to `program`.
pub fn refine<W: Number>(parent: &Level, scheme: Scheme, selected: &Selection, program: &mut Program<W>) -> Refined {
    let mut refined = Refined::new(parent, scheme.domain(), selected);
    scheme.use_rules(Placement { parent, refined: &mut refined, selected, program });
    refined
}

struct Placement<'a, W> {
    parent: &'a Level,
    refined: &'a mut Refined,
    selected: &'a Selection,
    program: &'a mut Program<W>,
}

impl<W: Number> RuleUser for Placement<'_, W> {
    type Output = ();

    fn primal<R: PrimalRules>(self) {
        primal::place::<R, W>(self.parent, self.refined, self.program);
    }

    fn dual<R: DualRules>(self) {
        dual::place::<R, W>(self.parent, self.refined, self.selected, self.program);
    }
}
