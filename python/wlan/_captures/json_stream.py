# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a JSON file of any length, one value at a time."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Iterator
from typing import IO, Any

_SPACE = re.compile(r"[ \t\r\n]*")
_COMMA = re.compile(r"[ \t\r\n]*,[ \t\r\n]*")
_READ_BYTES = 1 << 16
# What follows may still change a value that ends this near the end: "-Infinit", or "1.5e".
_LONGEST_TOKEN = 16


class TooLarge(ValueError):
    """A value is longer than the stream's limit."""


class JsonStream:
    """Raises ValueError where the text is not JSON."""

    def __init__(self, file: IO[bytes], most_characters: int) -> None:
        self._file = file
        self._most_characters = most_characters
        head = file.read(_READ_BYTES)
        self._decode = codecs.getincrementaldecoder(json.detect_encoding(head))().decode
        self._parse = json.JSONDecoder().raw_decode
        self._text, self._at, self._dropped = self._decode(head), 0, 0

    def peek(self) -> str:
        """The next character that is not white space, or "" at the end."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def value(self) -> Any:
        """The next value, whole."""
        self.peek()
        while True:
            settled = len(self._text) - _LONGEST_TOKEN
            try:
                value, end = self._parse(self._text, self._at)
            except json.JSONDecodeError as error:
                place = self._dropped + error.pos
                may_go_on = error.pos >= settled or error.msg.startswith("Unterminated")
                if not (may_go_on and self._read_on()):
                    cause = error.msg.removesuffix(" at")
                    raise ValueError(f"{cause} at character {place:,}") from None
            else:
                length = end - self._at
                if end < settled or not self._read_on():
                    self._at += length
                    return value

    def keys(self) -> Iterator[str]:
        """Those of the object that comes next. The caller reads each one's value."""
        for _ in self._members("{", "}"):
            if self.peek() != '"':
                raise self._expecting("a name in double quotes")
            key = self.value()
            self._skip(":")
            yield key

    def elements(self) -> Iterator[Any]:
        """Those of the list that comes next."""
        for _ in self._members("[", "]"):
            yield self.value()
            # The quick way, while whole elements are at hand.
            while comma := _COMMA.match(self._text, self._at):
                try:
                    value, end = self._parse(self._text, comma.end())
                except json.JSONDecodeError:
                    break
                if end >= len(self._text) - _LONGEST_TOKEN:
                    break
                self._at = end
                yield value

    def expect_end(self) -> None:
        if self.peek():
            raise self._expecting("the end")

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._skip(opening)
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self._at += 1
                yield
        self._skip(closing)

    def _skip(self, character: str) -> None:
        if self.peek() != character:
            raise self._expecting(repr(character))
        self._at += 1

    def _expecting(self, what: str) -> ValueError:
        return ValueError(f"Expecting {what} at character {self._dropped + self._at:,}")

    def _read_on(self) -> bool:
        """Doubles what is held, so that a long value is parsed only a few times."""
        held = self._text[self._at :]
        room = self._most_characters + _LONGEST_TOKEN - len(held)
        if room < 0:
            raise TooLarge
        more = self._file.read(max(min(len(held), room), _READ_BYTES))
        self._dropped += self._at
        self._text, self._at = held + self._decode(more, not more), 0
        return bool(more)
