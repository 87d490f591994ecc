//! The records of a baked model, laid out as firmware wants them.

use super::eigenbasis::{Listing, Modal, columns, entry};
use super::mirror::fold;
use crate::class::AnyClass;
use crate::error::{Error, Progress};
use crate::pack::pack_beyond;
use limitform::Tables;
use limitform::internal::eigenbasis::PANEL;
use limitform::internal::{
    Domain, Graph, Integers, Reals, Run, Sections, SolidClass, SurfaceClass, Table, iterated_forms,
};

pub struct Records {
    pub classes: Vec<(Sections<f64>, Listing)>,
    pub have_nets: bool,
}

impl Records {
    /// Just those that some classes need. `edges` has, for a solid, the classes on the edges of each vertex patch.
    pub fn new(
        classes: &[AnyClass],
        edges: Option<&[Option<[usize; 3]>]>,
        with_forms: bool,
        progress: Progress<'_>,
    ) -> Result<Records, Error> {
        let mut tables = Tables::shipped();
        let wanted = classes.iter().filter(|class| with_forms || !class.is_non_polynomial()).cloned().collect();
        tables.add_pack(&pack_beyond(&tables, wanted, progress))?;
        let sections = |class: &AnyClass| {
            let table = tables.find(&class.key()).unwrap_or_else(|| Table::rounded(class.stepwise()));
            let mut sections = Sections::of(table.record());
            if !with_forms {
                sections.integers[Integers::FormBasis as usize].clear();
                sections.reals[Reals::Form as usize].clear();
            } else if let AnyClass::Surface(own @ SurfaceClass::NonPolynomial(non_polynomial)) = class
                && non_polynomial.is_even()
                && sections.reals[Reals::Form as usize].is_empty()
            {
                // No series can stand in for it.
                let graph = Graph::of(own);
                let forms = iterated_forms(&graph, own, |above, below| above as f64 / below as f64);
                sections.set_form(graph.mirror(own), &forms[own]);
            }
            sections
        };
        let sections: Vec<Sections<f64>> = classes.iter().map(sections).collect();

        let has_triangles =
            classes.iter().any(|class| matches!(class, AnyClass::Surface(class) if class.domain() == Domain::Triangle));
        let with_eigenbasis = |(place, sections): (usize, &Sections<f64>)| match classes[place] {
            ref class if class.is_regular() => Some((sections.clone(), Listing::AsPlanned)),
            _ if sections.reals[Reals::Eigenvalues as usize].is_empty() => None,
            AnyClass::Surface(SurfaceClass::Ringed(class)) if class.is_cubic_b_spline() && !has_triangles => {
                let modal = Modal::of_surface(sections)?;
                Some(if edges.is_some() { modal.into_section() } else { fold(modal, class.mirror().1) })
            }
            AnyClass::Solid(SolidClass::Vertex(..)) => {
                let edges = edges?[place]?.map(|edge| &classes[edge]);
                edges.iter().all(|edge| matches!(edge, AnyClass::Surface(_))).then_some(())?;
                Some(Modal::of_vertex(sections, edges.map(AnyClass::is_regular))?.into_projected())
            }
            AnyClass::Surface(_) | AnyClass::Solid(_) => None,
        };
        Ok(match sections.iter().enumerate().map(with_eigenbasis).collect() {
            Some(classes) => Records { classes, have_nets: true },
            None => Records { classes: classes.iter().zip(sections).map(with_rows).collect(), have_nets: false },
        })
    }
}

/// Pads a class's rows, so that firmware can multiply four at a time.
fn with_rows((class, mut sections): (&AnyClass, Sections<f64>)) -> (Sections<f64>, Listing) {
    pad_runs(&mut sections, Integers::ProjectRuns, Reals::Project, PANEL);
    if matches!(class, AnyClass::Surface(_)) {
        // Any four rows may be picked together. A solid's rows are too many and too unlike to pad.
        pad_runs(&mut sections, Integers::ExpandRuns, Reals::Expand, usize::MAX);
    }
    (sections, Listing::AsPlanned)
}

/// Pads each `group` of rows with zeros to one run.
fn pad_runs(sections: &mut Sections<f64>, runs: Integers, entries: Reals, group: usize) {
    let entries = &mut sections.reals[entries as usize];
    let unpadded = std::mem::take(entries);
    for rows in sections.integers[runs as usize].as_chunks_mut().0.chunks_mut(group) {
        let all_columns = || rows.iter().map(Run::from_words).flat_map(columns);
        let padded = all_columns().min().unwrap_or(0)..all_columns().max().map_or(0, |last| last + 1);
        for words in rows {
            let run = Run::from_words(words);
            *words = Run { first: padded.start, offset: entries.len() as u32, length: padded.len() as u32 }.words();
            entries.extend(padded.clone().map(|column| entry(run, &unpadded, column)));
        }
    }
}
