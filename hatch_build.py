"""Builds the wheel, which claims the one top-level name `teletraffic_lab`.

The repository's own top-level names (`models`, `pages`, ...) would collide with a user's. So they
go under `teletraffic_lab._internal`, and their imports get that prefix, as pip does for the
libraries that it bundles. Nothing else in a file changes, not even a line number.
"""

import ast
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

PUBLIC = "teletraffic_lab"
PREFIX = f"{PUBLIC}._internal."
PACKAGES = ("models", "pages", "service", "solvers", "traffic", "ui")
OTHER_FILES = (
    "app.py",
    "assets",
    "docs/models",
    "docs/planning.md",
    "examples/traffic/generated-groups.csv.gz",
)


def with_prefix(source: bytes) -> bytes:
    lines = source.splitlines(keepends=True)
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and str(node.module).split(".")[0] in PACKAGES:
            line = lines[node.lineno - 1]
            lines[node.lineno - 1] = line.replace(b"from ", f"from {PREFIX}".encode(), 1)
        elif isinstance(node, ast.Import) and any(
            alias.name.split(".")[0] in PACKAGES for alias in node.names
        ):
            raise ValueError(f"Write `{ast.unparse(node)}` as `from ... import ...`.")
    return b"".join(lines)


class OneName(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = tempfile.mkdtemp()
        if version == "editable":
            return
        root = Path(self.root)
        package = Path(self._folder, PUBLIC)
        internal = package / "_internal"
        litter = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(root / PUBLIC, package, ignore=litter)
        for name in (*PACKAGES, *OTHER_FILES):
            (internal / name).parent.mkdir(parents=True, exist_ok=True)
            if (root / name).is_dir():
                shutil.copytree(root / name, internal / name, ignore=litter)
            else:
                shutil.copyfile(root / name, internal / name)
        (internal / "__init__.py").touch()
        for path in package.rglob("*.py"):
            path.write_bytes(with_prefix(path.read_bytes()))
        build_data["force_include"][str(package)] = PUBLIC

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._folder)
