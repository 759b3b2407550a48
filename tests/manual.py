"""The pages of the manual and their code."""

import re
import shlex
from pathlib import Path

ROOT = Path(__file__).parents[1]
PYTHON = (ROOT / ".python-version").read_text(encoding="utf-8").strip()
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
OF_A_PROJECT = ROOT / "reprolib" / "book" / "templates" / "MANUAL.md"
PAGES.append(OF_A_PROJECT)
WEB_PAGES = sorted(ROOT.glob("reprolib/course/web/pages/*.md"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def commands(page):
    """The arguments of each line of a page that calls reprolib, without any redirection."""
    found = []
    for line in "\n".join(blocks(page, "sh")).splitlines():
        call = line.replace("python run_all.py", "reprolib run").partition(">")[0]
        words = shlex.split(call, comments=True)
        if words[:1] == ["reprolib"]:
            found.append(words[1:])
    return found


def run_examples(page):
    """Runs a page's Python blocks in turn, and gives the names that they defined."""
    namespace = {"__name__": __name__}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
    return namespace
