"""Each example runs, draws its picture, and prints a result that is known."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def run(name, folder):
    """The numbers in the last line that it prints."""
    done = subprocess.run(
        [sys.executable, EXAMPLES / f"{name}.py"], cwd=folder, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert (folder / f"{name}.png").stat().st_size > 10_000
    return [float(number) for number in re.findall(r"-?\d+\.\d+", done.stdout.splitlines()[-1])]


def test_a_scan_becomes_a_solid_with_its_volume(tmp_path):
    fitted, scanned = run("scan_to_step", tmp_path)
    assert fitted == pytest.approx(scanned, 2e-3) and "MANIFOLD_SOLID_BREP" in (tmp_path / "pebble.step").read_text()


def test_a_sphere_has_its_harmonics(tmp_path):
    assert run("spectrum", tmp_path) == pytest.approx([0, 2, 2, 2, 6, 6, 6, 6, 6], abs=0.01)


def test_a_graded_solid_weighs_the_same_both_ways(tmp_path):
    by_quadrature, by_sampling = run("graded_solid", tmp_path)
    assert by_quadrature == pytest.approx(by_sampling, 0.01)


def test_the_manual_runs(monkeypatch):
    root = EXAMPLES.parent.parent
    monkeypatch.chdir(root)
    blocks = re.findall(r"```python\n(.*?)```", (root / "docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)  # noqa: S102
    assert names["step"].volume > names["knob"].volume
