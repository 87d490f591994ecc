//! Running the command, and reading what it writes.

use serde_json::Value;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

/// Runs in the folder of sample meshes. `@` in an argument stands for `scratch`.
pub fn run_in(scratch: &Path, arguments: &str, input: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_limitform"));
    command
        .current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/meshes"))
        .env("LIMITFORM_CACHE", scratch.join("cache"));
    command.args(arguments.split(' ').map(|word| word.replace('@', scratch.to_str().unwrap())));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    child.wait_with_output().unwrap()
}

pub fn text_in(scratch: &Path, arguments: &str, input: &str) -> String {
    let output = run_in(scratch, arguments, input);
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub fn text(arguments: &str, input: &str) -> String {
    text_in(tempfile::tempdir().unwrap().path(), arguments, input)
}

pub fn json(arguments: &str, input: &str) -> Value {
    serde_json::from_str(&text(arguments, input)).unwrap()
}

pub fn cell(table: &str, row: usize, column: &str) -> f64 {
    let place = table.lines().next().unwrap().split(',').position(|name| name == column).unwrap();
    table.lines().nth(1 + row).unwrap().split(',').nth(place).unwrap().parse().unwrap()
}

#[track_caller]
pub fn assert_near(found: impl Into<Option<f64>>, expected: f64, tolerance: f64) {
    let found = found.into().unwrap();
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected}");
}

/// A 1 × 2 × 3 box with every edge sharp.
pub fn sharp_box() -> String {
    let vertices: String = (0..8).map(|i| format!("v {} {} {}\n", i & 1, i & 2, 3 * (i >> 2))).collect();
    vertices
        + "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 3 7 8 4\nf 1 5 7 3\nf 2 4 8 6\nt crease 24/1/0 0 1 2 3 4 5 6 7 0 2 1 3 4 6 5 7 0 4 1 5 2 6 3 7 10\n"
}

/// The width and bytes of a picture.
pub fn picture(path: &Path) -> (usize, Vec<u8>) {
    let mut reader =
        png::Decoder::new(std::io::BufReader::new(std::fs::File::open(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    (reader.next_frame(&mut bytes).unwrap().width as usize, bytes)
}
