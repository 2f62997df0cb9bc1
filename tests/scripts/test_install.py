"""What gets installed, and where that is refused."""

import re
import sys
import tomllib
from importlib.metadata import requires

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from mctune.system.errors import InputError
from mctune.system.settings import OperatorSettings
from mctune_server.service import Service
from scripts import environment
from scripts.environment import CONSTRAINTS, ROOT, SUPPORTED, check_platform

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PINS = {
    canonicalize_name(name): version
    for name, version in re.findall(r"^([\w.-]+)==(\S+)", CONSTRAINTS.read_text("utf-8"), re.MULTILINE)
}


def named(name, requirements):
    return next(need for need in map(Requirement, requirements) if need.name == name)


def test_everything_that_ci_installs_is_pinned_to_a_version_that_we_allow():
    extras = [
        need for name in ("postgres", "test", "lint") for need in PROJECT["optional-dependencies"][name]
    ]
    for need in map(Requirement, PROJECT["dependencies"] + extras):
        assert need.name == "mctune" or PINS[canonicalize_name(need.name)] in need.specifier, need


def test_we_allow_only_the_redis_clients_that_celery_does():
    ours, theirs = named("redis", PROJECT["dependencies"]), named("redis", requires("kombu"))
    versions = [f"{major}.{minor}" for major in range(20) for minor in range(20)]
    assert set(ours.specifier.filter(versions)) <= set(theirs.specifier.filter(versions))


@pytest.mark.parametrize("minor", range(9, 17))
def test_the_script_and_pip_take_the_same_pythons(minor):
    if f"3.{minor}" in SpecifierSet(PROJECT["requires-python"]):
        assert check_platform((3, minor), "Darwin", "arm64") is None
    else:
        with pytest.raises(SystemExit, match=f"but this is Python 3.{minor} "):
            check_platform((3, minor), "Darwin", "arm64")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows names its machine in another way")
def test_an_intel_mac_is_told_in_one_line_before_anything_is_installed(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(environment, "VENV", tmp_path / "venv")
    monkeypatch.setattr(environment, "PYTHON", tmp_path / "venv" / "python")
    monkeypatch.setattr("platform.system", lambda: "Darwin")
    monkeypatch.setattr("platform.machine", lambda: "x86_64")
    with pytest.raises(SystemExit, match=f"^mctune needs {re.escape(SUPPORTED)}, .* on Darwin x86_64.$"):
        environment.prepare()
    assert (list(tmp_path.iterdir()), capsys.readouterr().err) == ([], "")


def test_pips_own_sources_are_found_and_the_environment_overrules_its_file(tmp_path, monkeypatch):
    (tmp_path / "pip.conf").write_text("[global]\nindex-url = file:///mirror\nfind-links = /unused\n")
    monkeypatch.setattr(environment, "PYTHON", sys.executable)
    monkeypatch.delenv("PIP_INDEX_URL", raising=False)
    monkeypatch.setenv("PIP_CONFIG_FILE", str(tmp_path / "pip.conf"))
    monkeypatch.setenv("PIP_FIND_LINKS", "/one /two")
    wanted = {"index-url": ["file:///mirror"], "find-links": ["/one", "/two"]}
    assert environment._own_sources().items() >= wanted.items()


def test_whoever_lacks_postgresqls_driver_is_told_the_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    with pytest.raises(InputError, match=r'MCTUNE_DATABASE_URL: .* -m pip install "psycopg\[binary\]"'):
        Service(OperatorSettings(data=tmp_path, database_url="postgresql:///mctune"))
