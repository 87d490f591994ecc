"""The command under test is `$LIMITFORM`, or else the release build."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


class Command:
    meshes = ROOT / "examples/meshes"

    def attempt(self, *arguments):
        binary = os.environ.get("LIMITFORM", ROOT / "target/release/limitform")
        return subprocess.run([binary, *map(str, arguments)], capture_output=True, text=True, check=False)

    def run(self, *arguments):
        done = self.attempt(*arguments)
        assert done.returncode == 0, done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json").stdout)


@pytest.fixture
def limitform():
    return Command()
