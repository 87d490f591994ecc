//! `cargo xtask`: the tasks of this repository.

mod firmware;
mod gen_tables;
mod packages;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use std::ffi::OsString;
use std::path::Path;
use std::process::Command;

#[derive(Parser)]
#[command(name = "cargo xtask", about = "The tasks of this repository")]
enum Task {
    GenTables(gen_tables::Arguments),
    /// Time limitform against OpenSubdiv and Embree; see "cargo xtask bench --help"
    #[command(disable_help_flag = true)]
    Bench {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    Firmware(firmware::Arguments),
    /// Check the runtime's dependencies and the combinations of its features, and of limitform-io's
    CheckFeatures,
    /// Package every crate and the wheel, then install and try them outside the checkout
    CheckPackages,
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// Runs a command with its messages showing, and returns its standard output.
fn run(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(std::process::Stdio::inherit())
        .output()
        .with_context(|| format!("could not start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn scheme(name: &str) -> Result<limitform::Scheme, &'static str> {
    limitform::Scheme::from_name(name).ok_or("there is no such scheme")
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::GenTables(arguments) => gen_tables::run(&arguments),
        // The benchmark is a crate of its own because it needs the tables.
        Task::Bench { arguments } => {
            let mut bench = cargo();
            bench
                .args(["run", "--release", "--quiet", "--package", "limitform-bench", "--manifest-path"])
                .arg(root().join("Cargo.toml"));
            std::process::exit(bench.arg("--").args(arguments).status()?.code().unwrap_or(1))
        }
        Task::Firmware(arguments) => firmware::run(&arguments),
        Task::CheckFeatures => packages::check_features(),
        Task::CheckPackages => packages::check_packages(),
    }
}
