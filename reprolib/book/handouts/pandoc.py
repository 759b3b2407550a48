"""Runs pandoc on blocks of its JSON syntax tree, which need no escaping."""

import json
import subprocess
from functools import cache
from pathlib import Path
from typing import Any

import pypandoc

from reprolib.errors import ReprolibError

Block = dict[str, Any]
TEMPLATES = Path(__file__).with_name("templates")
_OPTIONS = {
    "html": ["--mathml", "--section-divs"],
    "typst": ["--syntax-highlighting=idiomatic", f"--lua-filter={TEMPLATES / 'typst.lua'}"],
}


def raw(kind: str, text: str) -> Block:
    """Text for read.lua to parse: ``prose`` is an author's Markdown, ``said`` computed Markdown, ``shown`` HTML."""
    return {"t": "RawBlock", "c": [kind, text]}


def code(text: str, *classes: str) -> Block:
    return {"t": "CodeBlock", "c": [["", classes, []], text]}


def division(kind: str, blocks: list[Block]) -> Block:
    return {"t": "Div", "c": [["", [kind], []], blocks]}


def picture(address: str, description: str) -> Block:
    image = {"t": "Image", "c": [["", [], []], [{"t": "Str", "c": description}], [address, ""]]}
    return division("picture", [{"t": "Plain", "c": [image]}])


@cache
def _program() -> str:
    return str(pypandoc.get_pandoc_path())


def convert(blocks: list[Block], target: str, what: str) -> str:
    """``target`` is html or typst. A warning, such as for a formula that would stay raw LaTeX, is an error."""
    document = json.dumps({"pandoc-api-version": [1, 23], "meta": {}, "blocks": blocks})
    command = [
        _program(),
        "--from=json",
        f"--to={target}",
        "--wrap=none",
        "--eol=lf",
        "--fail-if-warnings",
    ]
    # Our own data folder keeps the user's pandoc settings out.
    command += [
        f"--data-dir={TEMPLATES}",
        f"--lua-filter={TEMPLATES / 'read.lua'}",
        *_OPTIONS[target],
    ]
    done = subprocess.run(command, input=document.encode(), capture_output=True, check=False)
    if done.returncode:
        raise ReprolibError(
            f"pandoc cannot set {what}: {' '.join(done.stderr.decode(errors='replace').split())[:400]}"
        )
    return done.stdout.decode()
