"""The code of docs/plugins.md, installed as a package of its own."""

import dataclasses
import json
import os
import re
import subprocess
import sys
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest

from netdsl import plugins
from netdsl.backends import entry_points
from netdsl.ir import answer, problem, tables

PAGE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text(encoding="utf-8")
BROKEN = {
    "broken.py": "raise RuntimeError('no licence')",
    "broken-1.dist-info/METADATA": "Name: broken\nVersion: 1\n",
    "broken-1.dist-info/entry_points.txt": "[netdsl.methods]\nbad = broken:Bad\n[netdsl.backends]\nbad = broken:Bad\n",
}
SPEC = """
topology undirected { links {
  | from | to | capacity |
  | a    | b  | 10       |
} }
demands {
  | from | to | rate | revenue | optional |
  | a    | b  | 7    | 9       | true     |
  | a    | b  | 5    | 6       | true     |
  | b    | a  | 4    | 5       | true     |
}
objectives { maximize revenue }
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    source, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name, code in re.findall(r"^`([\w.]+)`:\n\n```\w+\n(.*?)```", PAGE, re.MULTILINE | re.DOTALL):
        (source / name).write_text(code)
    (source / "spec.net").write_text(SPEC)
    offline = "--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--disable-pip-version-check"
    subprocess.run([sys.executable, "-m", "pip", "install", *offline, "--target", site, source], check=True)
    for name in ("my_backend.py", "my_method.py"):
        (source / name).unlink()
    for name, text in BROKEN.items():
        (site / name).parent.mkdir(exist_ok=True)
        (site / name).write_text(text)

    def run(command, *arguments):
        program, environment = Path(sys.executable).with_name(command), {**os.environ, "PYTHONPATH": str(site)}
        return subprocess.run([program, *arguments], cwd=source, env=environment, capture_output=True, text=True)

    return run


def test_the_command_solves_with_both(run):
    done = run("netdsl", "solve", "spec.net", "--json", "--backend", "scipy", "--method", "fewest_hops then milp")
    assert done.returncode == 0, done.stderr
    plan = json.loads(done.stdout)
    assert (plan["status"], plan["backend"], plan["objectives"][0]["value"]) == ("optimal", "scipy", 11)
    assert ("fewest_hops", 9) in [(point["method"], point["best"]) for point in plan["history"]]


def test_the_backend_keeps_the_contract(run):
    done = run("pytest", "-q", "test_my_backend.py")
    assert re.search(r"\d+ passed, 2 skipped", done.stdout) and done.returncode == 0, done.stdout


def test_a_broken_plugin_only_warns(run):
    done = run("netdsl", "methods")
    assert done.returncode == 0
    assert "fewest_hops" in done.stdout and "order = revenue | rate" in done.stdout and "SciPy's milp" in done.stdout
    for kind in ("method", "backend"):
        assert f"warning: the {kind} 'bad' cannot be loaded: RuntimeError: no licence" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_plugin_cannot_take_a_name_or_pose_as_a_method(monkeypatch):
    entries = [EntryPoint("highs", "os:sep", ""), EntryPoint("highs", "netdsl.backends.highs:Highs", "")]
    monkeypatch.setattr(entry_points, "entry_points", lambda group: entries)
    with pytest.warns(entry_points.PluginWarning, match="name is taken"):
        assert entry_points.Registry("", plugins.Backend, "backend").load("highs").__name__ == "Highs"
    del entries[0]
    with pytest.raises(plugins.InputError, match="not a subclass of Method"):
        entry_points.Registry("", plugins.Method, "method").load("highs")


def test_the_page_lists_what_is_public():
    rows = re.findall(r"^\| `([A-Z]\w+)`(\*?) \| (.*?) \|", PAGE, re.MULTILINE)
    assert sorted(name for name, star, _ in rows if star) == plugins.__all__
    set_when_made = {"Backend": ["solver"], "Task": ["problem", "best", "bound"], "InputError": ["diagnostics"]}
    for name, _, attributes in rows:
        found = next(getattr(home, name) for home in (plugins, answer, problem, tables) if hasattr(home, name))
        fields = [field.name for field in dataclasses.fields(found)] if dataclasses.is_dataclass(found) else []
        known = {*dir(found), *fields, *getattr(found, "model_fields", ()), *set_when_made.get(name, ())}
        assert set(re.findall(r"\w+", attributes)) <= known, name
