"""The web book in Chromium, opened from its folder as a student opens it."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright
from small_book import FIRST, SECOND

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PHONE = {"width": 400, "height": 800}
LAPTOP = {"width": 1300, "height": 800}
HIDDEN_WIDTH = "element => element.scrollWidth - element.clientWidth"
PATIENCE = 60_000  # milliseconds, for a machine that is busy with the other tests

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH"),
]
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def visit(browser, built_handouts):
    """Opens a page. The test fails on any error, and on any request that leaves the folder."""
    faults = []
    contexts = []

    def opened(address, **options):
        folder = (built_handouts / address.partition("/")[0]).as_uri()

        def allow_only_the_folder(route):
            if route.request.url.replace("'", "%27").startswith(folder):
                route.continue_()
            else:
                faults.append(route.request.url)
                route.abort()

        contexts.append(browser.new_context(**options))
        tab = contexts[-1].new_page()
        tab.set_default_timeout(PATIENCE)
        tab.route("**/*", allow_only_the_folder)
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("console", lambda said: said.type == "error" and faults.append(said.text))
        tab.goto((built_handouts / address).as_uri())
        return tab

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


def search(tab, term):
    tab.locator(".search-button-field:visible").first.click()
    tab.keyboard.type(term)
    tab.keyboard.press("Enter")


def test_search_finds_a_term_in_a_chapter_and_in_the_glossary(visit):
    tab = visit("student/index.html")
    search(tab, "towel")
    best = tab.locator("ul.search a").first
    expect(best).to_have_text("1. A title")
    search(tab, "subadditivity")
    expect(best).to_have_attribute("href", "glossary.html#term-subadditivity")


def test_formulas_are_drawn_and_names_are_not_formulas(visit):
    tab = visit(f"student/{FIRST}.html")
    expect(tab.locator("article mjx-container > svg")).to_have_count(3)
    expect(tab.locator("[data-mjx-error]")).to_have_count(0)
    expect(tab.locator(".said").nth(1)).to_contain_text("$A$")


def test_a_hint_is_folded_code_can_be_copied_and_a_figure_opens(visit):
    tab = visit(f"student/{FIRST}.html", permissions=["clipboard-read", "clipboard-write"])
    hint = tab.get_by_text("Think of a towel.")
    expect(hint).to_be_hidden()
    tab.get_by_text("Hint").click()
    expect(hint).to_be_visible()

    cell = tab.locator(".cell_input", has_text="short = 1")
    cell.hover()
    cell.locator("button.copybtn").click()
    assert tab.evaluate("navigator.clipboard.readText()") == "short = 1"

    tab.get_by_alt_text("A blue picture.").click()
    tab.wait_for_url("**/*.png")


def test_the_page_follows_the_readers_light_or_dark(visit):
    for scheme in ("light", "dark"):
        tab = visit("student/index.html", color_scheme=scheme)
        expect(tab.locator("html")).to_have_attribute("data-theme", scheme)


def test_the_menu_leads_to_a_chapter_on_a_phone(visit):
    tab = visit(f"student/{FIRST}.html", viewport=PHONE)
    tab.locator("button.primary-toggle:visible").click()
    tab.locator("nav.bd-links").get_by_text("4. Another").click()
    tab.wait_for_url(f"**/{SECOND}.html")


@pytest.mark.parametrize(
    "name",
    ["index", "start", "teaching", FIRST, "notation", "scoreboard", "gallery", "api/copulas"],
)
def test_nothing_overflows_on_a_phone(visit, name):
    tab = visit(f"teacher/{name}.html", viewport=PHONE)
    tab.evaluate("window.MathJax?.startup?.promise")
    assert tab.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    # The theme cuts off what is too wide, so a page that does not scroll is no proof.
    article = tab.locator("article.bd-article")
    assert article.evaluate(HIDDEN_WIDTH) <= 0


def test_a_long_name_in_a_hint_is_not_cut_off_on_a_phone(visit):
    tab = visit(f"student/{FIRST}.html", viewport=PHONE)
    tab.get_by_text("Hint").click()
    assert tab.locator(".exercise").evaluate(HIDDEN_WIDTH) <= 0


def test_a_full_line_of_code_fits_on_a_laptop(visit):
    tab = visit(f"student/{FIRST}.html", viewport=LAPTOP)
    assert tab.locator("pre", has_text="a full line").evaluate(HIDDEN_WIDTH) <= 0
