"""The decks of slides."""

import pytest
from pptx import Presentation
from pptx.enum.shapes import MSO_SHAPE_TYPE
from small_book import FIRST, TICKERS


@pytest.fixture
def deck(built_handouts):
    return Presentation(built_handouts / "teacher" / "slides" / f"{FIRST}.pptx")


@pytest.fixture
def slides(deck):
    return {slide.shapes.title.text: slide for slide in deck.slides}


def texts(slide):
    return [shape.text_frame.text for shape in slide.shapes if shape.has_text_frame]


def notes(slide):
    return slide.notes_slide.notes_text_frame.text


def test_there_is_a_slide_for_the_title_the_goals_and_each_marked_cell(slides):
    assert list(slides) == [
        *["1. What returns look like", "After this chapter you can"],
        *["A formula", "A picture", "A table", "Some code", "Some points"],
    ]


def test_each_slide_shows_its_one_thing(slides):
    assert "count;\ncompare." in texts(slides["After this chapter you can"])
    assert "first\nsecond" in texts(slides["Some points"])
    assert "short = 1\n\nits output" in texts(slides["Some code"])
    assert "Figure 1.1. A blue picture." in texts(slides["A picture"])
    for title in ("A formula", "A picture"):
        kinds = [shape.shape_type for shape in slides[title].shapes]
        assert kinds.count(MSO_SHAPE_TYPE.PICTURE) == 1


def test_a_table_can_be_edited_and_its_names_stay_text(slides):
    (table,) = [shape.table for shape in slides["A table"].shapes if shape.has_table]
    assert [row.cells[0].text for row in table.rows][1:] == TICKERS


def test_the_prose_is_in_the_notes_and_not_on_the_slides(slides):
    assert "Heteroskedasticity is explained at length." in notes(slides["A formula"])
    assert " ".join(TICKERS) in notes(slides["A picture"])
    on_slides = [text for slide in slides.values() for text in texts(slide)]
    assert not any("explained at length" in text for text in on_slides)
    assert not any(
        "secret" in notes(slide) or "zymurgy" in notes(slide) for slide in slides.values()
    )


def test_every_shape_is_on_its_slide_and_has_an_identity_of_its_own(deck):
    for slide in deck.slides:
        assert len({shape.shape_id for shape in slide.shapes}) == len(slide.shapes)
        for shape in slide.shapes:
            assert 0 <= shape.left <= deck.slide_width - shape.width
            assert 0 <= shape.top <= deck.slide_height - shape.height
