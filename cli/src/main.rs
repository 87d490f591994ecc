//! The `limitform` command. Each subcommand is one module, with its arguments and a `run`. The jobs that
//! the Python package has too are in `limitform-jobs`.

mod arguments;
mod bake;
mod closest;
mod eval;
mod export;
mod fit;
mod info;
mod measure;
mod nurbs;
mod output;
mod raycast;
mod render;
mod slice;
mod source;
mod stream;
mod subdivide;
mod tessellate;

use clap::{Parser, Subcommand};
use std::io::ErrorKind;
use std::process::ExitCode;

/// Computes with the true limit of subdivision surfaces and solids.
///
/// Meshes may be OBJ, PLY, OFF, STL, MEDIT, VTK, VTU, VTP, Gmsh, USD or FBX files, and "-" is standard input. Indices
/// count from 0, in file order. Results go to standard output, progress and warnings to standard error. Exit status 1
/// means bad input, and 2 bad usage.
#[derive(Parser)]
#[command(name = "limitform", version, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Measure(measure::Arguments),
    Eval(eval::Arguments),
    Info(info::Arguments),
    Subdivide(subdivide::Arguments),
    Tessellate(tessellate::Arguments),
    Nurbs(nurbs::Arguments),
    Fit(fit::Arguments),
    Raycast(raycast::Arguments),
    Closest(closest::Arguments),
    Render(render::Arguments),
    Slice(slice::Arguments),
    Bake(bake::Arguments),
    Export(export::Arguments),
}

/// Whether the reader of our output has gone away, as `head` does. That is not a fault.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let kind = error
        .downcast_ref()
        .map(std::io::Error::kind)
        .or_else(|| error.downcast_ref().and_then(limitform_io::Error::io_kind));
    kind == Some(ErrorKind::BrokenPipe)
}

fn main() -> ExitCode {
    let result = match Arguments::parse().command {
        Command::Measure(arguments) => measure::run(&arguments),
        Command::Eval(arguments) => eval::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Subdivide(arguments) => subdivide::run(&arguments),
        Command::Tessellate(arguments) => tessellate::run(&arguments),
        Command::Nurbs(arguments) => nurbs::run(&arguments),
        Command::Fit(arguments) => fit::run(&arguments),
        Command::Raycast(arguments) => raycast::run(&arguments),
        Command::Closest(arguments) => closest::run(&arguments),
        Command::Render(arguments) => render::run(&arguments),
        Command::Slice(arguments) => slice::run(&arguments),
        Command::Bake(arguments) => bake::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
    };
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            output::tell(&format!("error: {error:#}"));
            ExitCode::from(if error.is::<arguments::Usage>() { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}
