"""Running the command line and the real Blender as other processes."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .checkout import ROOT


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def succeeded(self):
        assert self.code == 0, self.out + self.err
        return self

    def refused(self, *words):
        """One line on standard error that names the cause, and no result."""
        assert self.code != 0
        assert self.out == ""
        assert self.err.count("\n") == 1, self.err
        assert "Unexpected" not in self.err, self.err
        for word in words:
            assert word in self.err, self.err


@dataclass
class Launcher:
    command: list
    environment: dict

    def __call__(self, *arguments, **options):
        command = [*map(str, self.command), *map(str, arguments)]
        options = {"env": self.environment, "timeout": 600, "encoding": "utf-8", "errors": "replace"} | options
        done = subprocess.run(command, capture_output=True, **options)
        return Outcome(done.returncode, done.stdout, done.stderr)


@dataclass
class Program:
    path: str
    environment: dict
    zip: Path

    @classmethod
    def with_add_on(cls, path, folder):
        environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        (folder / "user").mkdir()
        program = cls(path, environment | {"BLENDER_USER_RESOURCES": str(folder / "user")}, folder / "add_on.zip")
        program("--command", "extension", "build", "--source-dir", ROOT, "--output-filepath", program.zip).succeeded()
        program("--command", "extension", "install-file", "-r", "user_default", "-e", program.zip).succeeded()
        return program

    def __call__(self, *arguments, **options):
        return Launcher([self.path], self.environment)(*arguments, **options)
