"""The tables of one category in CIF 1.1 text.

Every tag and keyword has an underscore, and the rows of a large table seldom do. So only lines with one are examined.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

_TEXT_FIELD = re.compile(r"\n;(.*?)\n;", re.DOTALL)
# A quote ends a value only before white space.
_TOKEN = re.compile(r"""'([^\n]{0,2048}?)'(?=\s|$)|"([^\n]{0,2048}?)"(?=\s|$)|#.*|(\S+)""")
_KEYWORD = re.compile(r"_|(?:loop|stop|global)_$|data_|save_", re.IGNORECASE)
_PLACEHOLDER = "\0"


class CategoryTable(NamedTuple):
    """`tags` are in lower case, without their category. `body` has the values, row after row."""

    tags: list[str]
    body: str


class Document:
    def __init__(self, text: str) -> None:
        # Text fields may hold anything, so each gives way to a word that stands for it.
        text = "\n" + text.replace(_PLACEHOLDER, " ") + "\n"
        self._fields = _TEXT_FIELD.findall(text) if "\n;" in text else []
        numbers = count()
        self.text = (
            _TEXT_FIELD.sub(lambda _: f"\n{_PLACEHOLDER}{next(numbers)} ", text) if self._fields else text
        )

    def tables(self, category: str) -> Iterator[CategoryTable]:
        """One for each data block that has the category."""
        prefix, at = f"_{category}.", 0
        pattern = re.compile(re.escape(prefix), re.IGNORECASE)
        while found := pattern.search(self.text, at):
            tags, pieces = list[str](), list[str]()
            for start, stop in self._keywords(max(self.text.rfind("\n", 0, found.start()), at)):
                word = self.text[start:stop].lower()
                if tags:
                    pieces.append(self.text[at:start])
                if word.startswith(prefix):
                    tags.append(word.removeprefix(prefix))
                elif tags or start >= found.start():
                    at = max(start, found.end())
                    break
                at = stop
            if tags:
                # In a loop the values follow the last tag, and otherwise each follows its own.
                yield CategoryTable(tags, "\n".join(pieces))

    def values(self, text: str) -> list[str]:
        if not any(sign in text for sign in "'\"#"):
            words = text.split()
        else:
            words = [match[match.lastindex] for match in _TOKEN.finditer(text) if match.lastindex]
        if _PLACEHOLDER not in text:
            return words
        return [self._fields[int(word[1:])].strip() if word[:1] == _PLACEHOLDER else word for word in words]

    def _keywords(self, at: int) -> Iterator[tuple[int, int]]:
        """Where each tag or keyword starts and stops, and last an empty one at the end."""
        while (underscore := self.text.find("_", at)) >= 0:
            start, stop = max(self.text.rfind("\n", at, underscore), at), self.text.find("\n", underscore)
            for token in _TOKEN.finditer(self.text, start, stop):
                if token.lastindex == 3 and _KEYWORD.match(token[3]):
                    yield token.span()
            at = stop
        yield len(self.text), len(self.text)
