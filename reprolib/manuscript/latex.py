"""Tables and figures as LaTeX, to be read into a manuscript with ``\\input``."""

import re

from pylatexenc.latexencode import UnicodeToLatexEncoder

from reprolib.manuscript.table import Column, PrintedTable, one_line

_MOST_LINES_IN_A_FLOAT = 40  # a longer table has to break across pages
# pylatexenc leaves these alone, or writes them as commands that need a package.
_OWN_SPELLINGS = {
    "|": r"\ensuremath{|}",
    '"': "''",
    "[": "{[}",  # after a line break, it would begin an optional argument
    "]": "{]}",
    "*": "{*}",
    "−": r"\ensuremath{-}",
    "×": r"\ensuremath{\times}",
    "ᾱ": r"\ensuremath{\bar\alpha}",
}
_ENCODER = UnicodeToLatexEncoder(
    replacement_latex_protection="braces-all", unknown_char_warning=False
)
_FROM_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_SPECIAL = re.compile(r"([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+|.)", re.DOTALL)
# Shrinks what is wider than the text, and leaves the rest as it is.
_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"


def escaped(text: str) -> str:
    """LaTeX that prints ``text`` as it is. Letters that it has no command for stay in UTF-8."""
    pieces = []
    for piece in _SPECIAL.findall(text):
        power = piece.translate(_FROM_SUPERSCRIPTS)
        if power != piece:
            pieces.append(rf"\ensuremath{{^{{{power}}}}}")
        else:
            pieces.append(_OWN_SPELLINGS.get(piece) or _ENCODER.unicode_to_latex(piece))
    return re.sub(r"-(?=-)", "-{}", "".join(pieces))  # two hyphens would become a dash


def latex_table(table: PrintedTable, name: str) -> str:
    """A captioned table with the rules of booktabs, labelled ``tab:<name>``."""
    caption = rf"\caption{{{escaped(table.caption)}}}\label{{tab:{_label(name)}}}"
    note = []
    if table.note:
        note = [rf"\par\smallskip{{\footnotesize\raggedright {escaped(table.note)}\par}}"]
    if sum(map(_height, table.panels)) <= _MOST_LINES_IN_A_FLOAT:
        lines = _floating(table, caption, note)
    else:
        lines = _across_pages(table, caption, note)
    return "\n".join(lines) + "\n"


def latex_figure(caption: str, name: str) -> str:
    """A captioned figure that shows ``<name>.pdf``, labelled ``fig:<name>``."""
    lines = [
        r"% Needs \usepackage{graphicx}, and this folder in \graphicspath.",
        r"\begin{figure}[htbp]",
        r"\centering",
        rf"\includegraphics[width=\linewidth,height=0.85\textheight,keepaspectratio]{{{name}.pdf}}",
        rf"\caption{{{escaped(one_line(caption))}}}\label{{fig:{_label(name)}}}",
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"


def _height(panel: list[Column]) -> int:
    """In lines. The rules take about two."""
    rows = zip(*([column.heading, *column.cells] for column in panel), strict=True)
    return 2 + sum(max(map(len, row)) for row in rows)


def _label(name: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", name)


def _floating(table: PrintedTable, caption: str, note: list[str]) -> list[str]:
    lines = [r"% Needs \usepackage{booktabs,graphicx}.", r"\begin{table}[htbp]", r"\centering"]
    lines += [caption, r"\small"]
    for panel in table.panels:
        lines += [r"\par\medskip", rf"{_TO_FIT}{{%", rf"\begin{{tabular}}{{{_alignments(panel)}}}"]
        lines += [*_head(panel), *_body(panel), r"\bottomrule", r"\end{tabular}}"]
    return [*lines, *note, r"\end{table}"]


def _across_pages(table: PrintedTable, caption: str, note: list[str]) -> list[str]:
    lines = [r"% Needs \usepackage{booktabs,longtable}.", r"\begingroup\footnotesize"]
    continued = r"\caption[]{(continued)}"
    for position, panel in enumerate(table.panels):
        if position > 0:
            lines.append(r"\addtocounter{table}{-1}")  # all panels are one table
        lines.append(rf"\begin{{longtable}}{{{_alignments(panel)}}}")
        lines += [rf"{continued if position else caption}\\", *_head(panel), r"\endfirsthead"]
        lines += [rf"{continued}\\", *_head(panel), r"\endhead", r"\bottomrule", r"\endfoot"]
        lines += [*_body(panel), r"\end{longtable}"]
    return [*lines, *note, r"\endgroup"]


def _alignment(column: Column) -> str:
    return "r" if column.is_numeric else "l"


def _alignments(panel: list[Column]) -> str:
    return "".join(map(_alignment, panel))


def _head(panel: list[Column]) -> list[str]:
    headings = [_cell(column.heading, _alignment(column), "b") for column in panel]
    return [r"\toprule", rf"{' & '.join(headings)} \\", r"\midrule"]


def _body(panel: list[Column]) -> list[str]:
    rows = []
    for row in range(len(panel[0].cells)):
        cells = [_cell(column.cells[row], _alignment(column), "t") for column in panel]
        rows.append(rf"{' & '.join(cells)} \\")
    return rows


def _cell(lines: list[str], alignment: str, anchor: str) -> str:
    """A cell of several lines is a small table, whose top or bottom line is level with the row."""
    stacked = r"\\".join(map(escaped, lines))
    if len(lines) == 1:
        return stacked
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{alignment}@{{}}}}{stacked}\end{{tabular}}"
