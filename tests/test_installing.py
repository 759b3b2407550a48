"""Installs that are out of the ordinary."""

import importlib.util
import os
import subprocess
import sys

import pytest
import yaml
from manual import ROOT


def test_the_wheel_trial_refuses_a_shallow_checkout_before_it_clones(tmp_path, monkeypatch):
    """git is faked: the real install must never run on a shallow checkout."""
    path = ROOT / "scripts" / "try_install.py"
    spec = importlib.util.spec_from_file_location("try_install", path)
    script = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(script)
    commands = []

    def shallow_git(command, **_):
        commands.append(command)
        return subprocess.CompletedProcess(command, 0, "true\n")

    def no_environment(*_, **__):
        pytest.fail("it went on to install")

    monkeypatch.setattr(script.subprocess, "run", shallow_git)
    monkeypatch.setattr(script.venv, "create", no_environment)
    with pytest.raises(SystemExit, match="git fetch --unshallow"):
        script.main(tmp_path)
    assert commands == [["git", "rev-parse", "--is-shallow-repository"]]


def test_the_workflow_fetches_the_whole_history():
    path = ROOT / ".github" / "workflows" / "ci.yml"
    workflow = yaml.safe_load(path.read_text(encoding="utf-8"))
    steps = [step for job in workflow["jobs"].values() for step in job["steps"]]
    depths = [step["with"]["fetch-depth"] for step in steps if "checkout" in step.get("uses", "")]
    assert set(depths) == {0}


def test_the_library_works_where_numba_has_no_folder_for_its_cache():
    """With only the locator for notebooks, numba is as in a read-only install with no home."""
    environment = {**os.environ, "NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    code = (
        "import reprolib as rl, reprolib.volatility.recursion as recursion;"
        "rl.roll, rl.Vine, rl.GeneralizedHyperbolic;"
        "assert type(recursion.scales._cache).__name__ == 'NullCache';"
        "print(rl.Ewma().fit([0.01, -0.01] * 20).var(0.99))"
    )
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout) == pytest.approx(0.023263, abs=1e-6)
