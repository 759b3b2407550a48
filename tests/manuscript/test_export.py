"""Tables for LaTeX and Word, and figures as PDF and SVG."""

import shutil
import subprocess

import docx
import numpy as np
import pandas as pd
import pypdf
import pytest
from matplotlib import pyplot as plt

import reprolib as rl

HOSTILE = [r"\input{/etc/passwd}", "50% & $x_1$ #~^", "[first] *", "Choroś λ <b>"]


@pytest.fixture(scope="module")
def fit():
    return rl.Garch().fit(rl.to_returns(rl.load_dataset("snapshot")["KO"].loc["2015":"2019"]))


def cells_in_word(path):
    tables = docx.Document(path).tables
    return [[[cell.text for cell in row.cells] for row in table.rows] for table in tables]


def test_headings_are_words_and_digits_are_a_journals(tmp_path):
    table = pd.DataFrame(
        {
            "mean_loss": [-3.71274, np.nan],
            "omega": [4.487e-7, 0.5],
            "p_value": [0.00001, 0.04567],
            "days": [1257, 3],
            "in set": [True, False],
        },
        index=pd.to_datetime(["2020-01-02", "2020-01-03"]),
    )
    assert cells_in_word(rl.export(table, tmp_path / "one.docx")) == [
        [
            ["", "Mean loss", "Omega", "p-value", "Days", "In set"],
            ["2020-01-02", "−3.713", "4.49×10⁻⁷", "< 0.001", "1,257", "yes"],
            ["2020-01-03", "–", "0.5000", "0.046", "3", "no"],
        ]
    ]


def test_a_wide_table_is_cut_into_panels_that_lose_nothing(tmp_path):
    table = pd.DataFrame(np.arange(60).reshape(2, 30) + 0.25, index=["KO", "PEP"])
    panels = cells_in_word(rl.export(table, tmp_path / "wide.docx", decimals=2))
    assert len(panels) > 1
    assert all(panel[2][0] == "PEP" for panel in panels)
    assert [float(cell) for panel in panels for cell in panel[2][1:]] == list(table.loc["PEP"])


def test_a_result_brings_its_heading_and_remarks(tmp_path, fit):
    text = rl.export(fit, tmp_path / "my garch.tex").read_text(encoding="utf-8")
    assert r"\caption{GARCH with normal innovations on KO}\label{tab:my-garch}" in text
    assert f"BIC -{-fit.bic:.2f}" in text
    assert all(rule in text for rule in (r"\toprule", r"\midrule", r"\bottomrule"))


def test_users_text_stays_text(tmp_path):
    table = pd.DataFrame({"value": [1.0] * len(HOSTILE)}, index=HOSTILE)
    (panel,) = cells_in_word(rl.export(table, tmp_path / "text.docx", caption="a\x00b"))
    assert [row[0] for row in panel[1:]] == HOSTILE
    latex = rl.export(table, tmp_path / "text.tex", caption=HOSTILE[0]).read_text(encoding="utf-8")
    assert r"\input" not in latex
    assert latex.isascii()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, with booktabs")
def test_tex_compiles_a_short_a_long_and_a_hostile_table(tmp_path, fit):
    rl.export(fit, tmp_path / "a.tex")
    rl.export(pd.DataFrame(np.ones((60, 20)) / 3), tmp_path / "b.tex", "Many thirds")
    rl.export(pd.DataFrame({HOSTILE[1]: HOSTILE}, index=HOSTILE), tmp_path / "c.tex", HOSTILE[1])
    (tmp_path / "main.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}"
        r"\begin{document}\input{a}\input{b}\input{c}\end{document}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "main.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    text = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "main.pdf").pages)
    assert text.count("0.3333") == 60 * 20
    assert "/etc/passwd" in text
    assert "Table 3" in text and "Table 4" not in text


@pytest.mark.parametrize("panel", ["volatility", None])
def test_a_figure_has_embedded_fonts_and_loses_its_title_only_in_the_file(tmp_path, fit, panel):
    drawn = fit.plot(panel)
    figure = np.ravel(drawn)[0].figure
    title = figure.get_suptitle() or drawn.get_title()
    (page,) = pypdf.PdfReader(rl.export(drawn, tmp_path / "one.pdf")).pages
    assert "volatility per day" in page.extract_text()
    assert title not in page.extract_text()
    for font in page["/Resources"]["/Font"].values():
        assert font["/Subtype"] == "/Type0"
        assert "/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"]
    assert "<text" not in rl.export(drawn, tmp_path / "one.svg").read_text(encoding="utf-8")
    figure.savefig(tmp_path / "after.pdf")
    assert title in pypdf.PdfReader(tmp_path / "after.pdf").pages[0].extract_text()
    plt.close(figure)


@pytest.mark.parametrize(
    ("exhibit", "file", "words"),
    [
        (pd.DataFrame({"a": [1]}), "one.pdf", "is no figure"),
        ([1, 2], "one.tex", "is no table"),
        (pd.DataFrame(), "one.tex", "is empty"),
        (pd.DataFrame({"a": [1]}), "one.doc", "Cannot tell the format"),
    ],
)
def test_what_cannot_be_exported_is_refused(tmp_path, exhibit, file, words):
    with pytest.raises(rl.ReprolibError, match=words):
        rl.export(exhibit, tmp_path / file)
    assert not list(tmp_path.iterdir())
