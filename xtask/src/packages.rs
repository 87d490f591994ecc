//! Checks on limitform as a dependency.

use crate::{cargo, root, run};
use anyhow::{Context, Result, ensure};
use std::path::Path;
use std::process::Command;

const CRATES: [&str; 7] = [
    "limitform-tables",
    "limitform",
    "limitform-generator",
    "limitform-io",
    "limitform-fit",
    "limitform-jobs",
    "limitform-cli",
];
const MOST_PACKAGE_BYTES: u64 = 9_000_000;
/// The limit of the unit cube has this volume, to these digits.
const CUBE_VOLUME: &str = "0.3275523790873";

pub fn check_features() -> Result<()> {
    let tree = run(cargo().current_dir(root()).args([
        "tree",
        "--package",
        "limitform",
        "--all-features",
        "--edges",
        "normal",
        "--prefix",
        "none",
    ]))?;
    let heavy = tree
        .lines()
        .find(|line| ["nalgebra", "faer", "ndarray", "num-", "simba"].iter().any(|name| line.starts_with(name)));
    ensure!(heavy.is_none(), "the runtime depends on {heavy:?}");
    // The layers only add to each other, and the table features touch only the tables crate, each in a line of its own.
    let families = ["catmull-clark", "loop", "doo-sabin", "butterfly", "quad-triangle", "solids"];
    let subsets = [String::new(), families.join(",")].into_iter().chain(families.map(str::to_owned));
    let layers = ["surfaces", "host", "alloc", "std", "parallel"]
        .into_iter()
        .flat_map(|layer| [layer.to_owned(), format!("{layer},{}", families.join(","))]);
    let extras = ["simd", "host,alloc", "serde", "serde,surfaces", "serde,alloc", "mint"].map(str::to_owned);
    let of_runtime = subsets.chain(layers).chain(extras).map(|features| ("limitform", features));
    let of_files = ["", "usd", "fbx"].map(|features| ("limitform-io", features.to_owned()));
    for (package, features) in of_runtime.chain(of_files) {
        eprintln!("features of {package}: [{features}]");
        let mut clippy = cargo();
        clippy.current_dir(root()).args(["clippy", "--quiet", "--package", package, "--no-default-features"]);
        run(clippy.args(["--features", &features, "--", "--deny", "warnings"]))?;
    }
    Ok(())
}

/// Installs the command and runs the README's example. `source` says to `cargo install` where the command is,
/// `dependency` says to a manifest where the library is, and `patches` are extra configuration for both.
fn try_out(scratch: &Path, source: &[&str], dependency: &str, patches: &[String]) -> Result<()> {
    let command = |arguments: &[&str]| {
        let mut command = cargo();
        command.current_dir(scratch).env("CARGO_TARGET_DIR", scratch.join("target")).args(arguments);
        command.args(patches.iter().flat_map(|patch| ["--config", patch]));
        command
    };
    run(command(&["install", "--debug", "--force", "--root", "installed"]).args(source))?;
    let mesh = root().join("examples/meshes/cube.obj");
    let report = run(Command::new(scratch.join("installed/bin/limitform"))
        .args(["measure", "--scheme", "doo-sabin", "--exact"])
        .arg(mesh))?;
    ensure!(report.contains("6241/9920"), "the installed command printed:\n{report}");

    let readme = std::fs::read_to_string(root().join("README.md"))?;
    let example = readme
        .split("```rust\n")
        .nth(1)
        .and_then(|rest| rest.split("```").next())
        .context("the README has no example")?;
    std::fs::create_dir_all(scratch.join("user/src"))?;
    std::fs::write(scratch.join("user/src/main.rs"), example)?;
    std::fs::write(
        scratch.join("user/Cargo.toml"),
        format!("[package]\nname = \"user\"\nedition = \"2024\"\n[dependencies]\nlimitform = {dependency}\n"),
    )?;
    let printed = run(&mut command(&["run", "--manifest-path", "user/Cargo.toml"]))?;
    ensure!(printed.contains("0.3275523790874"), "the README's example printed:\n{printed}");
    Ok(())
}

/// Builds a wheel from the checkout and another from the last commit, and uses each in an environment of its own.
fn try_python(scratch: &Path, url: &str) -> Result<()> {
    let python = |environment: &str| {
        let mut python = Command::new(scratch.join(environment).join("bin/python"));
        python
            .current_dir(scratch)
            .env("CARGO_TARGET_DIR", scratch.join("target"))
            .env("MATURIN_PEP517_ARGS", "--profile dev");
        python
    };
    for environment in ["wheel", "git"] {
        run(Command::new("python3").args(["-m", "venv"]).arg(scratch.join(environment)))?;
    }
    run(python("wheel").args(["-m", "pip", "wheel", "--no-deps", "--wheel-dir", "wheels"]).arg(root().join("python")))?;
    let wheel = std::fs::read_dir(scratch.join("wheels"))?.next().context("no wheel was built")??.path();
    ensure!(wheel.to_string_lossy().contains("-abi3-"), "{} is not for every Python", wheel.display());
    eprintln!("the wheel: {} bytes", wheel.metadata()?.len());

    for (environment, source) in
        [("wheel", wheel.display().to_string()), ("git", format!("git+{url}#subdirectory=python"))]
    {
        run(python(environment).args(["-m", "pip", "install", &source]))?;
        let program = "import limitform, sys; print(limitform.load(sys.argv[1]).volume)";
        let printed = run(python(environment).args(["-c", program]).arg(root().join("examples/meshes/cube.obj")))?;
        ensure!(printed.starts_with(CUBE_VOLUME), "the package from {source} printed {printed}");
    }
    Ok(())
}

pub fn check_packages() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let scratch = folder.path();
    run(cargo()
        .current_dir(root())
        .args(["package", "--allow-dirty", "--target-dir"])
        .arg(scratch.join("target"))
        .args(CRATES.iter().flat_map(|name| ["--package", name])))?;
    let mut patches = Vec::new();
    for name in CRATES {
        let mut archives = std::fs::read_dir(scratch.join("target/package"))?.flatten().map(|entry| entry.path());
        let is_ours =
            |file: &str| file.ends_with(".crate") && file.rsplit_once('-').is_some_and(|parts| parts.0 == name);
        let archive = archives
            .find(|path| path.file_name().is_some_and(|file| is_ours(&file.to_string_lossy())))
            .context("a package is missing")?;
        let size = archive.metadata()?.len();
        eprintln!("{name}: {size} bytes packaged");
        ensure!(size < MOST_PACKAGE_BYTES, "{name} is too large");
        std::fs::create_dir(scratch.join(name))?;
        run(Command::new("tar")
            .args(["--strip-components", "1", "-xzf"])
            .arg(archive)
            .arg("-C")
            .arg(scratch.join(name)))?;
        patches
            .extend((name != "limitform-cli").then(|| format!("patch.crates-io.{name}.path={:?}", scratch.join(name))));
    }
    try_out(scratch, &["--path", "limitform-cli"], "\"*\"", &patches)?;
    let url = format!("file://{}", root().display());
    std::fs::remove_dir_all(scratch.join("user"))?;
    try_out(scratch, &["--git", &url, "limitform-cli"], &format!("{{ git = {url:?} }}"), &[])?;
    try_python(scratch, &url)?;
    eprintln!("the packages, the wheel and the last commit all work outside the checkout");
    Ok(())
}
