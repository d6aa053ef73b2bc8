"""One HTML page for some commands, arranged by the questions that a reviewer asks."""

from collections.abc import Sequence
from importlib.resources import files

import jinja2

from wacli import __version__
from wacli.core.fit import Check
from wacli.core.frozen import frozen
from wacli.report.content import CommandRecord, Listing, ReportSection
from wacli.report.steps import DrawnSection, Image
from wacli.report.topics import Topic


@frozen
class Answer:
    """What one step has to say to one question."""

    step: int
    section: DrawnSection
    statements: list[str]
    checks: list[Check]
    listings: list[Listing]
    images: list[Image]


def _answers(topic: Topic, sections: Sequence[DrawnSection]) -> list[Answer]:
    answers = []
    for step, section in enumerate(sections, start=1):
        content = section.content
        answer = Answer(
            step,
            section,
            [statement.text for statement in content.statements if statement.topic is topic],
            section.checks if content.topic is topic else [],
            [listing for listing in content.listings if _topic_of(listing, content) is topic],
            [image for image in section.images if image.topic is topic],
        )
        if answer.statements or answer.checks or answer.listings or answer.images:
            answers.append(answer)
    if topic is Topic.ANSWER:
        answers.sort(key=lambda answer: _place_at_top(answer.section))
    return answers


def _topic_of(listing: Listing, content: ReportSection) -> Topic:
    """A long table would push the figures and the next question out of sight."""
    return listing.topic or (Topic.APPENDIX if listing.is_long else content.topic)


def _place_at_top(section: DrawnSection) -> tuple[bool, bool]:
    """Weights come first, and among them those that are forecast."""
    matrix = section.record.written
    if matrix is None:
        return True, True
    return matrix.holds.name != "weight", not matrix.cells_from("forecast").any()


def _question(topic: Topic, sections: Sequence[DrawnSection]) -> str:
    written = (section.record.written for section in sections)
    if any(matrix is not None and matrix.holds.name == "weight" for matrix in written):
        return topic.value.replace("values", "weights")
    return topic.value


def page(sections: Sequence[DrawnSection], run: CommandRecord | None = None) -> str:
    """`run` is the record of `wacli run`, if the sections are its steps."""
    folder = files("wacli.report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string((folder / "page.html").read_text("utf-8"))
    chapters = [
        (topic.anchor, _question(topic, sections), answers)
        for topic in Topic
        if (answers := _answers(topic, sections)) or topic is Topic.METHOD
    ]
    style = (folder / "page.css").read_text("utf-8")
    text = template.render(
        sections=sections, chapters=chapters, run=run, style=style, version=__version__
    )
    return text + "\n"
