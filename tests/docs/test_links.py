from collections import Counter
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest

from docs.generate.markdown import anchor
from tests.docs.manual import PAGES, name_of, tokens
from tests.support import ROOT


def links(page):
    """The file and the anchor of each relative link and image."""
    for token in tokens(page):
        for child in token.children or ():
            if target := child.attrs.get("href") or child.attrs.get("src"):
                url = urlsplit(target)
                if not url.scheme:
                    file = (page.parent / unquote(url.path)).resolve() if url.path else page
                    yield file, unquote(url.fragment)


def anchors(page):
    headings = Counter(
        anchor("".join(part.content for part in text.children))
        for opening, text in pairwise(tokens(page))
        if opening.type == "heading_open"
    )
    return {f"{name}-{n}" if n else name for name, count in headings.items() for n in range(count)}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    broken = {
        f"{file}#{place}"
        for file, place in set(links(page))
        if not file.exists() or (place and file.suffix == ".md" and place not in anchors(file))
    }
    assert broken == set()


def test_every_page_can_be_reached_from_the_readme():
    reached = [ROOT / "README.md"]
    for page in reached:
        reached += {file for file, _ in links(page) if file in PAGES} - set(reached)
    assert {name_of(page) for page in PAGES if page not in reached} == set()
