//! The volume forms that a series cannot stand in for, where no table has them.

use crate::eval::surface::form::Form;
use crate::eval::tree::ClassId;
use crate::patch::prepared_mesh::PreparedMesh;
use crate::prepare::surface::iteration::iterated_forms;
use crate::prepare::surface::non_polynomial::SurfaceClass;
use crate::prepare::tables::Table;
use alloc::borrow::Cow;
use alloc::vec::Vec;
use hashbrown::HashMap;

impl PreparedMesh {
    /// The tables, with a form for each even non-polynomial class that some classes may lead to.
    pub fn tables_with_forms(&self, mut classes: &mut dyn Iterator<Item = ClassId>) -> Cow<'_, [Table<f64>]> {
        let groups = &self.plan.groups;
        let is_on_boundary =
            |class: &SurfaceClass| class.scheme().traits().is_interpolating && class.sector().is_open();
        let with_boundary =
            self.plan.scheme.has_graph() && (&mut classes).any(|class| is_on_boundary(&groups[class.index()].class));
        let lacks_form = |&class: &usize| {
            let class_of_group = &groups[class].class;
            matches!(class_of_group, SurfaceClass::NonPolynomial(non_polynomial) if non_polynomial.is_even())
                && (with_boundary || !is_on_boundary(class_of_group))
                && Form::of(&self.tables[class].record()).is_none()
        };
        let lacking: Vec<usize> = (0..groups.len()).filter(lacks_form).collect();
        if lacking.is_empty() {
            return Cow::Borrowed(&self.tables);
        }

        let complete = || {
            let mut tables = self.tables.clone();
            let mut forms = HashMap::new();
            for &place in &lacking {
                let (graph, class) = (&self.plan.graph, &groups[place].class);
                if !forms.contains_key(class) {
                    forms.extend(iterated_forms(graph, class, |above, below| above as f64 / below as f64));
                }
                let mut sections = graph.stepwise(class);
                sections.set_form(graph.mirror(class), &forms[class]);
                tables[place] = Table::rounded(sections);
            }
            tables
        };
        match self.completed[usize::from(with_boundary)].get_or_make(complete) {
            Some(tables) => Cow::Borrowed(tables),
            None => Cow::Owned(complete()),
        }
    }
}
