"""Two small executed chapters, with what is awkward for the handouts, and ways to read them."""

import argparse
import base64
import io
import json
import zipfile

import nbformat
import pandas as pd
from bs4 import BeautifulSoup
from nbformat import v4
from PIL import Image
from pypdf import PdfReader

from reprolib.book.commands import handouts as command
from reprolib.book.scoreboard.contents import chapter_index
from reprolib.book.scoreboard.markup import escaped
from reprolib.book.scoreboard.verdicts import COLUMNS

FIRST = "01_stylized_facts"
SECOND = "04_egarch"
TICKERS = [
    *["<b>", "$A$", "#x", "*y*", "@z", "a//b", "[q](r)", "\\alpha", "`t`", "é--ö"],
    *["<script>x</script>", "{{7}}"],
]
SOLUTION_SECRETS = ["secret_code", "secret-output", "secret-prose"]
AUDIT_SECRETS = ["zymurgy_code", "zymurgy-output", "zymurgy-prose"]
SHOWN_COLOUR = (0, 0, 255)
SECRET_COLOUR = (255, 0, 0)
LONG_LINE = f"total = len('{'many words ' * 14}') + len('lineend')"
OPENING = """# 1. A title

**Learning goals.** You can

- count;
- compare."""
FORMULAS = r"""## Risk at $\alpha$

Heteroskedasticity is explained at length.

<a id="eq-risk"></a>

$$\begin{aligned} v &= \beta\log\sigma
- |z| - \Big(\frac{1}{2}\Big)^2 + aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa \end{aligned}$$

See [the next](04_egarch.ipynb) and [the absent](09_gold_and_oil.ipynb), at $5 or $6.

| shape | limit |
| --- | --- |
| skewed | $a \to |\beta|$ |"""
THEOREM = r"""> **Theorem 4.1 (Pythagoras).** In a **right triangle**,
>
> $$a^2 + b^2 = c^2,$$
>
> where the hypotenuse is the longest side."""
EXERCISE = """## Exercises

**Exercise 1.** Find the answer.

<details><summary>Hint</summary>

Think of a towel. Try `a_name_that_is_far_too_long_for_a_phone.with_a_method(and_an_argument)`.

</details>"""
FOLDED_SOLUTION = "<details><summary>Solution to exercise 1</summary>\n\nsecret-prose\n\n</details>"
REFERENCE = "- Nelson, D. B. (1991). Conditional heteroskedasticity in asset returns."
SECOND_CHAPTER = f"""# 4. Another

Recall [the formula]({FIRST}.ipynb#eq-risk) and [the picture]({FIRST}.ipynb#fig-blue).

## References

{REFERENCE} *Econometrica* 59(2), 347–370. Chapter 2.
- Engle, R. F. (1982). Autoregressive conditional heteroscedasticity."""


def png(colour, size=(800, 400)):
    buffer = io.BytesIO()
    Image.new("RGB", size, colour).save(buffer, "png")
    return buffer.getvalue()


def shown(kind, content):
    data = base64.b64encode(content).decode() if isinstance(content, bytes) else content
    return v4.new_output("display_data", {kind: data, "text/plain": "<IPython object>"})


def stream(name, text):
    return v4.new_output("stream", name=name, text=text)


def code(source, *outputs, **metadata):
    return v4.new_code_cell(source, outputs=list(outputs), metadata=metadata)


def prose(source, **metadata):
    return v4.new_markdown_cell(source, metadata=metadata)


def full_chapter():
    names = pd.DataFrame({"w": 1}, TICKERS)
    wide = pd.DataFrame([{f"column{n}": 1000.125 + n for n in range(24)}])
    long = pd.DataFrame({"height": range(7000, 7070)})
    remote = (
        '<img src="https://example.invalid/x.png"><script>hijack()</script><p><b>remark</b></p>'
    )
    data = shown("text/markdown", "**Data.** Prices of KO.")
    stand_in = shown("text/markdown", "**Data.** KO. Stand-in data: KO for AGS.")
    secret_picture = shown("image/png", png(SECRET_COLOUR))
    return [
        prose(OPENING),
        code("level: float = 0.99", tags=["parameters"]),
        code("hidden_plumbing = 1", data, tags=["plumbing"]),
        prose(FORMULAS, slide="A formula"),
        code(
            "pass",
            shown("image/png", png(SHOWN_COLOUR)),
            caption="A blue picture.",
            label="fig-blue",
            slide="A picture",
        ),
        code("pass", shown("text/markdown", escaped(" ".join(TICKERS)))),
        code("pass", shown("text/html", names.to_html()), caption="Names.", slide="A table"),
        code("short = 1", stream("stdout", "its output\n"), slide="Some code"),
        prose("Words about points.", slide="Some points", points=["first", "second"]),
        code(
            LONG_LINE,
            *(shown("text/html", html) for html in (wide.to_html(), long.to_html(), remote)),
            stream("stderr", "RuntimeWarning: overflow"),
            stream("stdout", "\r 40%|####| 2/5 [3it/s]"),
            stream("stdout", "\x1b[1mprinted ``` text\x1b[0m\n"),
        ),
        prose(EXERCISE),
        code(
            "secret_code = 42",
            shown("text/markdown", "secret-output"),
            secret_picture,
            tags=["solution"],
        ),
        prose(FOLDED_SOLUTION, tags=["solution"]),
        code("finished = total + hidden_plumbing  # a full line ".ljust(100, ".")),
        prose(f"## References\n\n{REFERENCE}"),
        prose("## The study\n\nzymurgy-prose", tags=["audit"]),
        code("zymurgy_code = 1", stand_in, stream("stdout", "zymurgy-output"), tags=["audit"]),
    ]


def write(path, cells):
    path.parent.mkdir(parents=True, exist_ok=True)
    metadata = {"widgets": {"state": "secret-output"}}
    nbformat.write(v4.new_notebook(cells=cells, metadata=metadata), path)


def add_chapter(project, name, cells, run=None):
    """Leaves a chapter as the default run does, or as a run with ``--out run``."""
    folder = (run or project / "figures") / name
    executed = folder if run else project / "build" / "notebooks"
    injected = code("injected_path = 'private'", tags=["injected-parameters"])
    write(project / "notebooks" / f"{name}.ipynb", cells)
    write(executed / f"{name}.ipynb", [*cells, injected])

    folder.mkdir(parents=True, exist_ok=True)
    (folder.parent / "manifest.json").write_text("{}")
    record = {"parameters": {"profile": "standard", "data": "bundled", "level": 0.95}, "eased": {}}
    (folder / "chapter.json").write_text(json.dumps(record), encoding="utf-8")
    row = {"study": "vermeir", "exhibit": "Table 1", "verdict": "holds", "chapter": name}
    row["quantity"] = f"<b> zymurgy in {name}"
    pd.DataFrame([row], columns=COLUMNS).to_csv(folder / "scoreboard.csv", index=False)
    exhibit = next(output for output in chapter_index(name).outputs if output.endswith(".png"))
    (folder / exhibit).write_bytes(png(SECRET_COLOUR, (30, 30)))


def add_both_chapters(project):
    add_chapter(project, FIRST, full_chapter())
    add_chapter(project, SECOND, [prose(SECOND_CHAPTER), prose(THEOREM, slide="A theorem")])


def handouts(project, *options):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return command.run(parser.parse_args(map(str, options), argparse.Namespace(project=project)))


def page(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def pdf_pages(path):
    return [each.extract_text() for each in PdfReader(path).pages]


def files(folder):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def unpacked(named):
    """The files, and those inside every zip file among them, however deep."""
    for name, content in named.items():
        yield name, content
        if content.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                yield from unpacked({f"{name}/{n}": archive.read(n) for n in archive.namelist()})
