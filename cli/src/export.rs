//! `limitform export`.

use crate::arguments::{one_of, rule, scheme};
use crate::output::Console;
use crate::source::{Excerpt, Repairs, Source};
use anyhow::Result;
use limitform::{Rule, Scheme};
use limitform_jobs::{export, save};
use std::path::PathBuf;

/// Write classes' matrices, eigenvalues and volume forms as JSON, or a mesh's missing tables as a pack
///
/// With --valence it writes one surface class. With a mesh it writes an array of all the classes that the mesh has.
#[derive(clap::Args)]
pub struct Arguments {
    /// A surface or solid, or "-" for standard input
    #[arg(required_unless_present = "valence")]
    mesh: Option<PathBuf>,
    /// The number of faces in the class's sector
    #[arg(long, conflicts_with = "mesh")]
    valence: Option<u16>,
    /// The kind of the class's vertex
    #[arg(long, value_parser = one_of(export::kinds(0).map(|kind| kind.0).into_iter().zip(0usize..)), default_value = "smooth", conflicts_with = "mesh")]
    kind: usize,
    /// The patch's place in a dart, crease or corner sector, counted counter-clockwise from the sharp edge
    #[arg(long, default_value = "0", conflicts_with = "mesh")]
    position: u16,
    /// The subdivision scheme of a surface [default: the file's own, or else catmull-clark]
    #[arg(long, value_parser = scheme())]
    scheme: Option<Scheme>,
    /// The vertex rule of a solid
    #[arg(long, value_parser = rule(), default_value = "layered")]
    rule: Rule,
    /// Write the tables that the mesh needs and that are not shipped, for the --tables option
    #[arg(long, requires_all = ["mesh", "output"])]
    pack: bool,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    excerpt: Excerpt,
    #[command(flatten)]
    repairs: Repairs,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let &Arguments { scheme, rule, kind, position, valence, .. } = arguments;
    let console = &Console::default();
    let output = arguments.output.clone().unwrap_or("-".into());
    let json = if let Some(mesh) = arguments.mesh.clone() {
        let (excerpt, repairs) = (arguments.excerpt.clone(), arguments.repairs.clone());
        let input = Source { mesh, scheme, rule, tables: Vec::new(), excerpt, repairs }.load()?;
        if arguments.pack {
            return save(&output, &export::pack(&input, console)?);
        }
        export::classes(&input, console)?
    } else {
        export::class(scheme.unwrap_or_default(), export::kinds(position)[kind].1, valence.unwrap_or(0), console)?
    };
    save(&output, (json + "\n").as_bytes())
}
