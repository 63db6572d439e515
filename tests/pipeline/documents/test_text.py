from dataclasses import replace

from railfleet.pipeline.documents.document import Document, PageOnly, Paragraph
from railfleet.pipeline.documents.text import render_text
from tests.pipeline.documents.examples import DOCUMENT, EXPRESSION, MARKUP

CAUTION = "This run is not complete."
CONCLUSION = "Own 6 wagons.\n- No load is late."
OTHERS = [
    "Solve with --front <15>.",
    f"Fleet\n{'Type':37}  Wagons\n{'-' * 37}  ------\n{MARKUP}   1,000",
    f"- {EXPRESSION}",
    "A digest.",
]


def test_the_terminal_has_the_sentences_and_the_tables():
    assert render_text(DOCUMENT).split("\n\n") == [CAUTION, CONCLUSION, *OTHERS]


def test_the_conclusion_can_come_last():
    text = render_text(replace(DOCUMENT, conclusion_last=True))
    assert text.split("\n\n") == [*OTHERS, CONCLUSION, CAUTION]


def test_what_only_a_page_shows_is_not_computed():
    assert render_text(Document("", [Paragraph("Done."), PageOnly(lambda: [1 / 0])])) == "Done."
