//! `cargo xtask gen-tables`.

use crate::{root, scheme};
use anyhow::{Result, bail};
use limitform::{Rule, Scheme};
use limitform_generator::{Model, missing_from_catalogue, shipped_files};
use limitform_io::{Shape, write_whole};
use std::path::{Path, PathBuf};

const FOLDER: &str = "tables/src/generated";

/// Derive the shipped tables from the subdivision rules, or a pack of those that one mesh lacks
#[derive(clap::Args)]
pub struct Arguments {
    /// Change nothing, and fail if the committed tables are stale
    #[arg(long, conflicts_with = "mesh")]
    check: bool,
    /// Make a pack for this mesh, for "limitform --tables" or Tables::add_pack
    #[arg(long = "for", value_name = "MESH")]
    mesh: Option<PathBuf>,
    /// The pack to write [default: the mesh's name with the extension .tables, in the current folder]
    #[arg(short, long, requires = "mesh")]
    output: Option<PathBuf>,
    /// The surface's scheme
    #[arg(long, default_value = Scheme::default().name(), value_parser = scheme)]
    scheme: Scheme,
    /// The solid's rule
    #[arg(long, default_value = Rule::default().name(), value_parser = |name: &str| Rule::from_name(name).ok_or("there is no such rule"))]
    rule: Rule,
}

fn save(path: &Path, bytes: &[u8]) -> Result<()> {
    write_whole(path, |output| Ok(output.write_all(bytes)?))
}

fn pack(arguments: &Arguments, mesh: &Path) -> Result<()> {
    let file = limitform_io::read(mesh)?;
    let model = match &file.shape {
        Shape::Surface(mesh) => Model::Surface(mesh, arguments.scheme),
        Shape::Solid(mesh) => Model::Solid(mesh, arguments.rule),
    };
    let output = arguments
        .output
        .clone()
        .unwrap_or_else(|| Path::new(mesh.file_name().unwrap_or_default()).with_extension("tables"));
    save(&output, &missing_from_catalogue(model, &|line| eprintln!("{line}"))?)?;
    eprintln!("wrote {0}; use it with: limitform eval --tables {0} ...", output.display());
    Ok(())
}

pub fn run(arguments: &Arguments) -> Result<()> {
    if let Some(mesh) = &arguments.mesh {
        return pack(arguments, mesh);
    }
    let files: Vec<_> = shipped_files(&|line| eprintln!("{line}"))?
        .into_iter()
        .map(|(path, bytes)| (root().join(path), bytes))
        .collect();
    let stale: Vec<_> = files.iter().filter(|(path, bytes)| std::fs::read(path).ok().as_ref() != Some(bytes)).collect();
    let present = std::fs::read_dir(root().join(FOLDER)).into_iter().flatten().flatten().map(|entry| entry.path());
    let strays: Vec<PathBuf> = present.filter(|path| files.iter().all(|file| file.0 != *path)).collect();
    if arguments.check && !(stale.is_empty() && strays.is_empty()) {
        bail!(
            "these files are stale: {:?}\nrun: cargo xtask gen-tables",
            stale.iter().map(|file| &file.0).chain(&strays).collect::<Vec<_>>()
        );
    }
    std::fs::create_dir_all(root().join(FOLDER))?;
    stale.iter().try_for_each(|(path, bytes)| save(path, bytes))?;
    strays.iter().try_for_each(std::fs::remove_file)?;
    eprintln!("{} of {} files changed", stale.len(), files.len());
    Ok(())
}
