"""What the tests of reports share."""

import base64
import html
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest


class Page:
    def __init__(self, path):
        self.source = Path(path).read_text("utf-8")
        self.body = self.source.split("<body>")[1]
        self.text = html.unescape(re.sub("<[^>]*>", " ", self.body))

    def part(self, kind):
        found = re.findall(f'class="{kind}">(.*?)</(?:p|pre|td)>', self.body, re.S)
        return [html.unescape(re.sub("<[^>]*>", "", text)) for text in found]

    @property
    def figure_texts(self):
        images = re.findall('base64,([^"]*)', self.source)
        trees = (ElementTree.fromstring(base64.b64decode(image)) for image in images)
        return [element.text for tree in trees for element in tree.iterfind(".//{*}text")]


@pytest.fixture
def report(cli, monkeypatch):
    """Run a command for its page, and keep its figures by name."""
    from wacli.report import steps as page

    def run(*parts, status=0, draw=True):
        figures, describe_result = {}, page.describe_result

        def keeping(record):
            account = describe_result(record)
            charts = list(account.charts) if draw else []
            figures.update({chart.name: chart.figure for chart in charts})
            return replace(account, charts=charts)

        with monkeypatch.context() as patch:
            patch.setattr(page, "describe_result", keeping)
            result = cli(*parts, "--report page.html", status=status)
        made = Page("page.html")
        made.figures, made.stdout = figures, result.stdout
        return made

    return run


def panel(figure, title):
    (ax,) = (ax for ax in figure.axes if ax.get_title() == title)
    return ax


def drawn(ax, label):
    """The x and y of a labelled line, without its gaps."""
    (line,) = (line for line in ax.lines if line.get_label() == label)
    xy = line.get_xydata()
    return xy[np.isfinite(xy).all(axis=1)].T


def axis_labels(figure):
    return [text.get_text() for text in figure.texts]
