"""The ways of installing, each tried outside the checkout."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from service import ROOT
from service.cache import part_key
from service.scenario import Scenario, find_study
from tests.servers import serving
from tests.support import scenario


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a fresh repository, so that uncommitted changes are tested too."""
    folder = tmp_path_factory.mktemp("repository") / "source"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))
    run("git", "init", "-q", cwd=folder)
    run("git", "add", ".", cwd=folder)
    run(
        "git",
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-qm",
        "All",
        cwd=folder,
    )
    return folder


def install(requirement, folder):
    """Installs into a new environment that borrows this one's dependencies, so nothing is downloaded."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    python = folder / "bin" / "python"
    own = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip()
    (Path(own) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    options = "--no-deps", "--no-build-isolation", "--no-compile"
    run(python, "-m", "pip", "install", *options, requirement)
    return folder / "bin" / "teletraffic"


SCRIPT = """
import sys
import models
before = list(sys.path)
import teletraffic_lab as lab
from importlib.resources import files

assert lab.solve("loss-link", "erlang", channels=1, load=1).figures
in_processes = lab.solve("flexi-grid", methods=["simulation"], loads=[30], policies=["random"], arrivals=3 * 10**7)
assert 0 < in_processes.tables["blocking"]["value"].max() < 1
assert models.OWN and sys.path == before and files(lab).joinpath("py.typed").is_file()
assert not {"dash", "pages", "service", "solvers", "traffic", "ui"} & set(sys.modules)

from teletraffic_lab._internal.service.cache import part_key
from teletraffic_lab._internal.service.scenario import Scenario, find_study
print(part_key(Scenario.of(find_study("two-cell"), {}).parts[0]))
"""
"""A user's own, in a folder whose modules have the repository's names. It prints a key of the cache."""


@pytest.fixture(scope="module")
def wheel(repository, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, repository)
    (built,) = folder.glob("*.whl")
    return built


@pytest.mark.slow
def test_the_wheel_has_one_name_and_git_installs_the_same_files(repository, wheel, tmp_path):
    command = install(f"git+file://{repository}", tmp_path / "environment")
    (packages,) = tmp_path.glob("environment/lib/*/site-packages")
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if ".dist-info/" not in name]
        assert {name.split("/")[0] for name in names} == {"teletraffic_lab"}
        assert [
            name for name in names if (packages / name).read_bytes() != archive.read(name)
        ] == []
    assert "solve" in run(command, "--help", cwd=tmp_path)


@pytest.mark.slow
def test_an_installed_copy_solves_and_serves(wheel, tmp_path):
    command = install(wheel, tmp_path / "environment")
    for name in ("app", "models", "pages", "service", "solvers", "traffic", "ui"):
        (tmp_path / f"{name}.py").write_text("OWN = True")
    (tmp_path / "script.py").write_text(SCRIPT)
    key = part_key(Scenario.of(find_study("two-cell"), {}).parts[0])
    assert run(command.with_name("python"), "script.py", cwd=tmp_path).split() == [key]
    document = json.dumps(scenario("flexi-grid/states", most_channels=40))
    result = json.loads(run(command, "solve", "-", input=document, cwd=tmp_path))
    assert result["tables"]["states"][-1]["reduced"] == 726
    with serving(tmp_path, compiled=False, command=[command], cwd=tmp_path) as server:
        page = server.get("/flexi-grid").text
        assets = re.findall(r'(?:src|href)="(/assets/[^"]+)"', page)
        assert len(assets) > 8
        assert all(server.get(asset).ok for asset in assets)
        assert (
            "## Assumptions"
            in server.callback("address", "page", path="/flexi-grid", search="", request_id=1).text
        )
        assert server.get("/manual/plan").ok
        assert server.solve(scenario("flexi-grid/states", most_channels=80)).ok


def test_an_editable_install_names_the_users_module_that_is_in_its_way(tmp_path):
    """An editable install puts the clone at the end of the path, as this script does."""
    (tmp_path / "models.py").touch()
    script = f"import sys; sys.path.append({str(ROOT)!r}); from teletraffic_lab import solve"
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert f"{tmp_path / 'models.py'} hides the package `models`" in done.stderr


def test_the_dockerfile_passes_hadolint():
    assert run(Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile") == ""


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    versions = {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}
    for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        wanted = Requirement(line)
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier
