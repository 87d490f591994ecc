//! `cargo xtask firmware`: builds `examples/firmware`, runs it under QEMU, and holds its results to the host's.

use crate::{cargo, root, run as capture, scheme};
use anyhow::{Context, Result, bail, ensure};
use limitform::{Location, Rule, Scheme, Solid, SolidLocation, Surface, Topology};
use limitform_io::Shape;
use object::{Object, ObjectSection, ObjectSymbol, SectionKind};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::process::Command;

const TARGET: &str = "thumbv7em-none-eabihf";
const OTHER_TARGETS: [&str; 3] = ["thumbv6m-none-eabi", "riscv32imac-unknown-none-elf", "wasm32-unknown-unknown"];
/// With these flags an instruction takes 128 ns, so the board's 25 MHz SysTick advances 3.2 times.
const QEMU: &str = "-M mps2-an386 -display none -monitor none -serial none -semihosting-config enable=on,target=native -icount shift=7,sleep=off -kernel";
const TICKS_PER_INSTRUCTION: f64 = 3.2;

/// Bake a model in f32, run it on an emulated Cortex-M4, and print its flash, stack, instructions and error
#[derive(clap::Args)]
pub struct Arguments {
    /// A surface or a solid [default: examples/meshes/knob.obj and pillar.vtk]
    mesh: Option<PathBuf>,
    /// The surface's scheme
    #[arg(long, default_value = Scheme::default().name(), value_parser = scheme, requires = "mesh")]
    scheme: Scheme,
    /// Print one JSON object; the default solid's figures are under "solid"
    #[arg(long)]
    json: bool,
    /// Also build the runtime for Cortex-M0, RISC-V and WebAssembly
    #[arg(long)]
    all_targets: bool,
}

/// `cargo build` for a bare target: with rustup's `core` for it, or failing that with Debian's source of it.
fn cross_build(target: &str, libraries: &str) -> Result<Command> {
    let rustc =
        |arguments: &[&str]| capture(Command::new("rustc").args(arguments)).map(|output| PathBuf::from(output.trim()));
    let mut build = cargo();
    if !rustc(&["--print", "target-libdir", "--target", target])?.exists() {
        ensure!(
            Path::new("/usr/lib/rustlib/src").exists(),
            "there is no Rust library for {target}; run: .ci/firmware-tools"
        );
        let linker = rustc(&["--print", "target-libdir"])?.with_file_name("bin");
        let path =
            std::env::join_paths(std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).chain([linker]))?;
        build = Command::new("/usr/bin/cargo");
        build
            .env("RUSTC", "/usr/bin/rustc")
            .env("RUSTC_BOOTSTRAP", "1")
            .env("PATH", path)
            .arg(format!("-Zbuild-std={libraries}"));
    }
    build
        .args(["build", "--release", "--quiet", "--target", target, "--target-dir"])
        .arg(root().join("target/firmware"));
    Ok(build)
}

/// One build and run. Each line of output is a letter and some hexadecimal words.
struct Run {
    flash: u64,
    lines: Vec<(char, Vec<u32>)>,
}

impl Run {
    fn new(mesh: &Path, scheme: Scheme, features: &str) -> Result<Run> {
        // The example's panic handler calls a symbol that does not exist, so a successful link proves that none is reachable.
        capture(
            cross_build(TARGET, "core")?
                .current_dir(root().join("examples/firmware"))
                .env("MESH", mesh)
                .env("SCHEME", scheme.name())
                .args(["--features", features]),
        )?;
        let program = root().join("target/firmware").join(TARGET).join("release/firmware");
        let bytes = std::fs::read(&program)?;
        let file = object::File::parse(&*bytes)?;
        let mut names = file.symbols().filter_map(|symbol| symbol.name().ok());
        let double = names.find(|name| {
            name.starts_with("__aeabi_d") || name.ends_with("2d") || name.starts_with("__") && name.ends_with("df3")
        });
        ensure!(double.is_none(), "the f32 firmware links f64 arithmetic: {double:?}");
        let in_flash = |kind: SectionKind| {
            matches!(
                kind,
                SectionKind::Text | SectionKind::ReadOnlyData | SectionKind::ReadOnlyString | SectionKind::Data
            )
        };
        let flash = file.sections().filter(|section| in_flash(section.kind())).map(|section| section.size()).sum();
        let output = capture(Command::new("qemu-system-arm").args(QEMU.split(' ')).arg(program))
            .context("if QEMU is missing, run: .ci/firmware-tools")?;
        let line = |line: &str| {
            let words = line.split_whitespace().skip(1).map(|word| u32::from_str_radix(word, 16));
            Ok((line.chars().next().unwrap_or(' '), words.collect::<Result<_, _>>()?))
        };
        Ok(Run { flash, lines: output.lines().map(line).collect::<Result<_>>()? })
    }

    fn lines(&self, letter: char) -> impl Iterator<Item = &[u32]> {
        self.lines.iter().filter(move |line| line.0 == letter).map(|line| line.1.as_slice())
    }

    fn first(&self, letter: char) -> Result<&[u32]> {
        self.lines(letter).next().with_context(|| format!("the firmware printed no line {letter:?}"))
    }
}

fn floats(words: &[u32]) -> Vec<f64> {
    words.iter().map(|&bits| f32::from_bits(bits).into()).collect()
}

/// The largest difference. A NaN counts as infinite.
fn distance(found: &[f64], expected: &[f64]) -> f64 {
    found
        .iter()
        .zip(expected)
        .map(|(a, b)| (a - b).abs())
        .map(|d| if d.is_nan() { f64::INFINITY } else { d })
        .fold(0.0, f64::max)
}

/// A value, its first derivatives, and whether its patch is regular.
type HostJet = ([f64; 4], Vec<[f64; 4]>, bool);

/// The model in f64, by the table-free path.
enum Host {
    Surface(Box<Surface<f64, 4>>),
    Solid(Box<Solid<f64, 4>>),
}

impl Host {
    fn jet(&self, element: u32, corner: u32, at: &[f64]) -> Result<HostJet> {
        Ok(match self {
            Host::Surface(surface) => {
                let location = Location::in_corner(element, corner, at[0], at[1]);
                let jet = surface.jet(location)?;
                (jet.position, vec![jet.du, jet.dv], surface.topology().is_regular_at(location)?)
            }
            Host::Solid(solid) => {
                let location = SolidLocation::in_corner(element, corner, [at[0], at[1], at[2]]);
                let jet = solid.jet(location)?;
                (jet.value, jet.first.to_vec(), solid.is_regular_at(location)?)
            }
        })
    }
}

fn measure(path: &Path, scheme: Scheme) -> Result<Value> {
    let (model, path) = (limitform_io::read(path)?, path.canonicalize()?);
    let field = model.fields.first().map(|field| field.values.clone()).unwrap_or(vec![0.0; model.points.len()]);
    let values: Vec<[f64; 4]> = model.points.iter().zip(&field).map(|(&[x, y, z], &field)| [x, y, z, field]).collect();
    let (host, boundary) = match &model.shape {
        Shape::Surface(mesh) => (Host::Surface(Surface::new(mesh, scheme, &values)?.into()), mesh.clone()),
        Shape::Solid(mesh) => {
            ensure!(scheme == Scheme::CatmullClark, "a solid takes only the catmull-clark scheme");
            (Host::Solid(Solid::new(mesh, Rule::Layered, &values)?.into()), mesh.boundary(&model.points)?)
        }
    };
    let span = |channel: usize| {
        values.iter().map(|value| value[channel]).fold(f64::MIN, f64::max)
            - values.iter().map(|value| value[channel]).fold(f64::MAX, f64::min)
    };
    let (size, channels) = ((0..3).map(span).fold(0.0, f64::max), 3 + model.fields.len().min(1));
    let sizes = [size, size, size, field.iter().fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()))];

    let (run, mut instructions, mut error, mut slope_error) =
        (Run::new(&path, scheme, "")?, [None::<f64>; 2], 0.0f64, 0.0f64);
    for line in run.lines('p') {
        let ([element, corner, ticks], numbers) = ([line[0], line[1], line[2]], floats(&line[3..]));
        let (value, derivatives, regular) = host.jet(element, corner, &numbers[..3])?;
        let errors = |found: &[f64], expected: &[f64; 4], least: f64| {
            (0..channels).map(|i| distance(&found[i..=i], &expected[i..]) / sizes[i].max(least)).fold(0.0, f64::max)
        };
        let (mut found, steepest) = (numbers[3..].chunks(channels), distance(derivatives.as_flattened(), &[0.0; 12]));
        error = error.max(errors(found.next().unwrap_or_default(), &value, 0.0));
        slope_error = found
            .zip(&derivatives)
            .map(|(found, expected)| errors(found, expected, steepest))
            .fold(slope_error, f64::max);
        let worst = &mut instructions[usize::from(!regular)];
        *worst = Some(worst.unwrap_or(0.0).max((f64::from(ticks) / TICKS_PER_INSTRUCTION).ceil()));
    }
    ensure!(
        instructions != [None; 2] && error < 1e-5 && slope_error < 1e-3,
        "the firmware is off by {error:e} in values and {slope_error:e} in derivatives"
    );
    let (topology, full) = (Topology::<f64>::new(&boundary, scheme)?, Run::new(&path, scheme, "all-queries")?);
    if topology.is_closed() {
        // The fuller build stretches the model to twice its length along x, from RAM.
        let (expected, stretched) = (topology.mass_properties(&model.points)?, floats(full.first('m')?));
        let volumes = [floats(run.first('v')?)[0], stretched[0] / 2.0].map(|volume| volume / expected.volume);
        if distance(&volumes, &[1.0; 2]) > 1e-5 || distance(&stretched[2..], &expected.centroid[1..]) > 1e-5 * size {
            bail!("the firmware's volumes are {volumes:?} of the host's, and its centroid is {:?}", &stretched[1..]);
        }
    }
    Ok(json!({
        "flash_bytes": run.flash,
        "stack_bytes": run.first('s')?[0],
        "regular_instructions": instructions[0].map(|count| count as u32),
        "irregular_instructions": instructions[1].map(|count| count as u32),
        "relative_error": error,
        "flash_bytes_all_queries": full.flash,
        "stack_bytes_all_queries": full.first('s')?[0],
    }))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    for target in OTHER_TARGETS.into_iter().filter(|_| arguments.all_targets) {
        eprintln!("building the runtime for {target}");
        for features in ["", "alloc,solids,loop,doo-sabin,butterfly,quad-triangle"] {
            capture(cross_build(target, "core,alloc")?.current_dir(root()).args([
                "--package",
                "limitform",
                "--no-default-features",
                "--features",
                features,
                // These are not run, and optimising them takes minutes.
                "--config=profile.release.opt-level=0",
            ]))?;
        }
    }
    let samples = ["knob.obj", "pillar.vtk"].map(|name| root().join("examples/meshes").join(name));
    let mut results = Vec::new();
    for mesh in arguments.mesh.as_ref().map_or(&samples[..], std::slice::from_ref) {
        eprintln!("building and running the firmware for {}", mesh.display());
        results.push(measure(mesh, arguments.scheme)?);
        for (name, figure) in
            results.last().and_then(Value::as_object).into_iter().flatten().filter(|_| !arguments.json)
        {
            println!("{name:<24} {figure}");
        }
    }
    if let Some(solid) = results.get(1).cloned() {
        results[0]["solid"] = solid;
    }
    if arguments.json {
        println!("{}", results[0]);
    }
    Ok(())
}
