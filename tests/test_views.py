"""How results look in a notebook."""

import dataclasses
from html.parser import HTMLParser

import pytest
from results import NAMES, every_result

import tailclust as tc

pytestmark = pytest.mark.slow

LAYOUT = {"div", "p", "strong", "br", "table", "caption", "thead", "tbody", "tr", "th", "td"}


class Page(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)

    def handle_data(self, data):
        self.text += f" {data}"


def test_every_kind_of_result_is_among_the_examples():
    kinds = {x for name in tc.__all__ if dataclasses.is_dataclass(x := getattr(tc, name))}
    assert kinds - set(map(type, every_result())) == {tc.FactorModel}


def test_a_view_shows_what_is_printed_and_names_stay_text():
    for result in every_result():
        page = Page(result)
        assert set(page.tags) <= LAYOUT
        assert "\x1b" not in page.text + repr(result)
        assert set(repr(result).split()) <= set(page.text.split())
        assert "mathjax_ignore" in result._repr_html_()
    assert sum(NAMES[0] in Page(result).text for result in every_result()) > 15


def test_the_view_of_a_large_result_is_cut_short():
    model = tc.MaxLinear([[1 + i + j for j in range(50)] for i in range(500)])
    assert Page(model).tags.count("td") < 1500
