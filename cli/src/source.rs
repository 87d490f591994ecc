//! The mesh argument that the subcommands share.

use crate::arguments::{Usage, finite, not_negative, positive, rule, scheme};
use crate::output::warn;
use anyhow::{Result, bail};
use clap::Args;
use limitform::{Rule, Scheme};
use limitform_io::Options;
use limitform_jobs::Input;
use std::path::{Path, PathBuf};

fn degrees(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|angle| (0.0..=180.0).contains(angle)).ok_or("expected an angle from 0 to 180")
}

/// What to change in a mesh as it is read.
#[derive(Args, Clone)]
pub struct Repairs {
    /// Merge coincident vertices, or those within DISTANCE, then drop repeated and collapsed faces or cells
    #[arg(long, value_name = "DISTANCE", num_args = 0..=1, require_equals = true, default_missing_value = "0")]
    #[arg(value_parser = not_negative)]
    weld: Option<f64>,
    /// Take the file's winding as it is, rather than orienting faces and finding cavities
    #[arg(long)]
    keep_winding: bool,
    /// Crease the edges whose faces' normals differ by more than this
    #[arg(long, value_name = "DEGREES", value_parser = degrees)]
    crease_angle: Option<f64>,
    /// The sharpness of those creases; 10 and above is infinite [default: 10]
    #[arg(long, value_name = "SHARPNESS", value_parser = positive, requires = "crease_angle")]
    crease_sharpness: Option<f64>,
}

/// What to read of a USD or FBX scene.
#[derive(Args, Clone)]
pub struct Excerpt {
    /// Read only the meshes with this name, or with this in their path; "*" stands for any text; may be repeated
    #[arg(long, value_name = "NAME")]
    select: Vec<String>,
    /// Read the scene at this frame [default: the earliest]
    #[arg(long, value_name = "FRAME", value_parser = finite, allow_negative_numbers = true)]
    time: Option<f64>,
}

#[derive(Args)]
pub struct Source {
    /// The control mesh, or "-" for standard input
    pub mesh: PathBuf,
    /// The subdivision scheme of a surface [default: the file's own, or else catmull-clark]
    #[arg(long, value_parser = scheme())]
    pub scheme: Option<Scheme>,
    /// The vertex rule of a solid; both give the same shape, and "layered" evaluates in constant time
    #[arg(long, value_parser = rule(), default_value = "layered")]
    pub rule: Rule,
    /// A pack of further tables, from "export --pack" or "cargo xtask gen-tables --for"; may be repeated
    #[arg(long, value_name = "PACK")]
    pub tables: Vec<PathBuf>,
    #[command(flatten)]
    pub excerpt: Excerpt,
    #[command(flatten)]
    pub repairs: Repairs,
}

impl Source {
    pub fn load(&self) -> Result<Input> {
        self.load_with(Options::default())
    }

    /// Loads the mesh for a subcommand that also reads rows from `other`.
    pub fn load_beside(&self, other: &Path) -> Result<Input> {
        if self.mesh == Path::new("-") && other == Path::new("-") {
            bail!(Usage("only one of the two files can be standard input"));
        }
        self.load()
    }

    pub fn load_with(&self, mut options: Options) -> Result<Input> {
        options.scheme = self.scheme;
        options.select.clone_from(&self.excerpt.select);
        options.time = self.excerpt.time;
        options.weld = self.repairs.weld;
        options.keep_winding = self.repairs.keep_winding;
        options.crease_angle = self.repairs.crease_angle;
        options.crease_sharpness = self.repairs.crease_sharpness;
        let model = limitform_io::read_with(&self.mesh, &options)?;

        let is_piped = self.mesh == Path::new("-");
        let name = if is_piped { "standard input".to_owned() } else { self.mesh.display().to_string() };
        model.warnings.iter().for_each(|warning| warn(&name, warning));
        Input::new(name, model.into(), self.scheme, self.rule, &self.tables)
    }
}
