"""The rules of the manual's wording that a machine can check."""

import re

import pytest

from support import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose_of(markdown):
    return re.sub(r"^```.*?^```", "", markdown, flags=re.S | re.M)


def rows_with_a_blank(markdown):
    """A row that is shorter than its header shows blank cells too, and a longer one loses some."""
    for table in re.findall(r"(?:^\|.*\n?)+", prose_of(markdown), re.M):
        rows = table.splitlines()
        cells = [re.split(r"(?<!\\)\|", row.strip())[1:-1] for row in rows]
        for row, own in zip(rows, cells, strict=True):
            if len(own) != len(cells[0]) or not all(cell.strip() for cell in own):
                yield row


@each_page
def test_no_table_has_a_blank_cell(page):
    assert list(rows_with_a_blank(page.read_text(encoding="utf-8"))) == []


@pytest.mark.parametrize("row", ["| a | |", "| | b |", "| a |", "| a | b | c |"])
def test_a_blank_cell_is_found(row):
    assert list(rows_with_a_blank(f"| A | B |\n|---|---|\n| a | b \\| c |\n{row}\n")) == [row]


@each_page
def test_a_page_says_invisible_or_occluded_in_place_of_hidden(page):
    assert re.findall(r".*\bhidden\b.*", prose_of(page.read_text(encoding="utf-8")), re.I) == []
