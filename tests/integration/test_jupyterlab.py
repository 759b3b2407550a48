"""A chapter in a real JupyterLab, in Chromium, as a reader runs it."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from reprolib.book.scoreboard.contents import shipped_notebooks

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
CHAPTER = "00_foundations.ipynb"
PATIENCE = 180  # seconds
# JupyterLab draws only the cells in view, and asks the internet for news, unless it is told not to.
SETTINGS = {
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}

pytestmark = [
    pytest.mark.integration,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH"),
]


def address_of_the_server(runtime):
    """The server chooses a free port, and writes it into a file."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        for path in runtime.glob("jpserver-*.json"):
            if path.stat().st_size:
                return json.loads(path.read_text(encoding="utf-8"))["url"]
        time.sleep(0.2)
    pytest.fail("JupyterLab did not start.")


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The address of the chapter, in a JupyterLab of its own on loopback."""
    folder = tmp_path_factory.mktemp("lab")
    shutil.copy(shipped_notebooks() / CHAPTER, folder)
    for name, settings in SETTINGS.items():
        path = folder / ".settings" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings), encoding="utf-8")
    token = secrets.token_hex()
    own_places = {
        "JUPYTER_TOKEN": token,
        "JUPYTER_RUNTIME_DIR": str(folder / ".runtime"),
        "JUPYTERLAB_SETTINGS_DIR": str(folder / ".settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(folder / ".workspaces"),
    }
    inherited = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"]
    command += ["--ip=127.0.0.1", "--LabApp.extension_manager=readonly"]
    server = subprocess.Popen(command, cwd=folder, env=inherited | own_places)
    try:
        yield f"{address_of_the_server(folder / '.runtime')}lab/tree/{CHAPTER}?token={token}"
    finally:
        for kernel in psutil.Process(server.pid).children(recursive=True):
            kernel.kill()
        server.kill()
        server.wait()


@pytest.fixture(scope="module")
def notebook(lab):
    """The browser's tab, after Run All."""
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=CHROMIUM).new_page()
        tab.set_default_timeout(1000 * PATIENCE)
        tab.goto(lab)
        idle = tab.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]")
        expect(idle).to_be_visible()
        tab.get_by_role("menuitem", name="Run", exact=True).click()
        tab.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        expect(tab.locator(".jp-OutputArea summary", has_text="exercise 5").first).to_be_attached()
        expect(idle).to_be_visible()
        yield tab


def test_run_all_ends_without_an_error(notebook):
    assert notebook.locator(".jp-OutputArea img").count() > 3
    assert notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0


def test_the_panel_responds_after_run_all(notebook):
    picture = notebook.locator("img.widget-image")
    before = picture.get_attribute("src")
    notebook.locator(".widget-slider .noUi-handle").first.press("ArrowLeft")
    expect(picture).not_to_have_attribute("src", before)


def test_run_all_leaves_the_solutions_folded(notebook):
    cells = json.loads((shipped_notebooks() / CHAPTER).read_text(encoding="utf-8"))["cells"]
    in_words = [
        position
        for position, cell in enumerate(cells)
        if cell["cell_type"] == "markdown" and "solution" in cell["metadata"].get("tags", ())
    ]
    assert in_words
    for position in in_words:
        shown = notebook.locator(".jp-Notebook .jp-Cell").nth(position).inner_text()
        assert "Solution to exercise" in shown
        assert len(shown) < 80, shown
    assert "Right." not in notebook.locator(".jp-Notebook").inner_text()
