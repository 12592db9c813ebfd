"""The manual's pages, as Markdown tokens."""

from markdown_it import MarkdownIt

from tests.support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page, language):
    """The fenced blocks of that language, each with the number of its first line."""
    fences = [token for token in tokens(page) if token.type == "fence"]
    return [(f.map[0] + 1, f.content) for f in fences if f.info.strip() == language]
