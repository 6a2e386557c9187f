"""The README and the manual, as a Markdown reader sees them."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Block:
    language: str
    label: str
    """What follows the language on the opening fence."""
    text: str
    line: int


class Page:
    def __init__(self, path):
        self.path = path
        self.text = path.read_text(encoding="utf-8")

    def __str__(self):
        return self.path.name

    @cached_property
    def _tokens(self):
        return MarkdownIt().enable("table").parse(self.text)

    def blocks(self):
        for token in self._tokens:
            if token.type == "fence":
                language, _, label = token.info.partition(" ")
                yield Block(language, label, token.content, token.map[0] + 1)

    def links(self):
        for token in self._tokens:
            for child in token.children or ():
                if target := child.attrGet("href") or child.attrGet("src"):
                    yield target

    def _headings(self):
        """The anchor, as GitHub derives it, the level and the line of each."""
        seen = Counter()
        for opening, heading in zip(self._tokens, self._tokens[1:], strict=False):
            if opening.type == "heading_open":
                words = "".join(child.content for child in heading.children)
                anchor = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
                suffix = f"-{seen[anchor]}" if seen[anchor] else ""
                yield anchor + suffix, len(opening.markup), opening.map[0]
                seen[anchor] += 1

    def anchors(self):
        return [anchor for anchor, _, _ in self._headings()]

    def section(self, anchor):
        """The text from a heading to the next one that is as high."""
        (_, level, first), *later = list(self._headings())[self.anchors().index(anchor) :]
        end = next((line for _, other, line in later if other <= level), None)
        return "\n".join(self.text.split("\n")[first:end])


README = Page(ROOT / "README.md")
MANUAL = {path.name: Page(path) for path in sorted((ROOT / "docs").glob("*.md"))}
PAGES = [README, Page(ROOT / "NOTICE.md"), *MANUAL.values()]
