"""Parse an expression into terms in postfix order. Nothing is ever evaluated as Python."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from gfrls_ros.signals.equations.errors import EquationError, Place
from gfrls_ros.signals.inputs import ByName

MAX_LENGTH = 10_000
MAX_NESTING = 32

NAME = r"[^\W\d²³][^\W²³]*"
WORDS = ("and", "or", "not")
PRECEDENCE = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!="), 4),
    **dict.fromkeys(("+", "-"), 5),
    **dict.fromkeys(("*", "/"), 6),
    "negate": 7,
    "**": 8,
}
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\ufeff]+)"
    r"|(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?)"
    rf"|(?P<name>{NAME})"
    r"""|(?P<text>"[^"]*"|'[^']*'|[“„”][^“”]*[“”]|[‘’][^‘’]*[‘’])"""
    r"|(?P<symbol>\*\*|[<>=!]=|&&|\|\||[-+*/^<>=!()\[\],.−–×·⋅÷≤≥≠])"
)
_SPELLINGS = {
    **{"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/"},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "&&": "and", "||": "or", "!": "not"},
}
_CURES = {
    **dict.fromkeys("\"'“”„‘’", "This quote is never closed."),
    **{"²": "Write **2.", "³": "Write **3.", "&": "Write 'and'.", "|": "Write 'or', or abs(x)."},
    **{";": "Give each equation its own entry.", "{": "Use round brackets."},
}


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


@dataclass(frozen=True)
class ByConstant:
    """An array element whose name or index is the value of a constant."""

    name: str
    place: Place


Step = str | int | ByName | ByConstant


@dataclass(frozen=True)
class Term:
    """A number, a text, a name, or an operator or a call that takes the terms before it."""

    kind: str
    text: str
    place: Place  # of the whole subexpression
    steps: tuple[Step, ...] = ()  # after a name or a call
    keywords: tuple[str, ...] = ()  # one for each operand; "" if it has none


def parse_expression(place: Place) -> list[Term]:
    """Parse a text that is one expression."""
    parser = _Parser(place)
    terms = parser.side()
    parser.finish("To compare, write ==.")
    return terms


def parse_equation(place: Place) -> tuple[list[Term], list[Term]]:
    """Parse `left = right`."""
    parser = _Parser(place)
    left = parser.side()
    if parser.token.kind == "end":
        raise parser.error("there is no single '=' between two sides. Write left = right.")
    parser.expect("=")
    right = parser.side()
    parser.finish("Give each equation its own entry.")
    return left, right


def _tokenize(place: Place) -> list[_Token]:
    if len(place.text) > MAX_LENGTH:
        raise place.at(MAX_LENGTH, MAX_LENGTH + 1).error(
            f"the text is longer than {MAX_LENGTH} characters. Move parts to model.signals."
        )
    tokens: list[_Token] = []
    position = 0
    while position < len(place.text):
        match = _TOKEN.match(place.text, position)
        if match is None:
            char = place.text[position]
            cure = _CURES.get(char, 'Remove it. A column with such a name is col("...").')
            raise place.at(position, position + 1).error(f"{char!r} is not understood. {cure}")
        kind, text, position = str(match.lastgroup), match.group(), match.end()
        if kind == "name" and text in WORDS and not (tokens and tokens[-1].text == "."):
            kind = "symbol"
        if kind != "space":
            tokens.append(_Token(kind, _SPELLINGS.get(text, text), match.start(), position))
    return [*tokens, _Token("end", "", position, position)]


class _Parser:
    def __init__(self, place: Place) -> None:
        self._place = place
        self._tokens = _tokenize(place)
        self._next = 0
        self._terms: list[Term] = []

    @property
    def token(self) -> _Token:
        return self._tokens[self._next]

    def side(self) -> list[Term]:
        self._terms = []
        self._expression(0, 0)
        return self._terms

    def finish(self, cure_for_equals: str) -> None:
        if self.token.text == "=":
            raise self.error(f"'=' cannot stand here. {cure_for_equals}")
        if self.token.kind != "end":
            raise self._unexpected("the end")

    def expect(self, symbol: str) -> None:
        if not self._accept(symbol):
            raise self._unexpected(f"'{symbol}'")

    def error(self, problem: str) -> EquationError:
        return self._place.at(self.token.start, self.token.end).error(problem)

    def _unexpected(self, wanted: str) -> EquationError:
        cure = ""
        if self.token.kind in ("name", "number") or self.token.text == "(":
            cure = ' To multiply, write *. A column with a space in its name is col("...").'
        elif self.token.text == ",":
            cure = " Write decimals with a point."
        elif self.token.kind == "end" and "','" in wanted:
            cure = (
                " If this stands in a [...] list, put it in quotes, since YAML cuts it at a comma."
            )
        found = "the text ends" if self.token.kind == "end" else f"found '{self.token.text[:40]}'"
        return self.error(f"expected {wanted}, but {found}.{cure}")

    def _take(self) -> _Token:
        self._next += 1
        return self._tokens[self._next - 1]

    def _accept(self, symbol: str) -> bool:
        found = self.token.text == symbol
        self._next += found
        return found

    def _span(self, start: int) -> Place:
        return self._place.at(start, self._tokens[self._next - 1].end)

    def _operator(self, symbol: str, start: int, operands: int) -> None:
        self._terms.append(Term("operator", symbol, self._span(start), keywords=("",) * operands))

    def _expression(self, tighter_than: int, depth: int) -> None:
        if depth > MAX_NESTING:
            raise self.error(f"nesting is deeper than {MAX_NESTING}. Move parts to model.signals.")
        start = self.token.start
        self._operand(depth)
        compared = False
        while self.token.kind == "symbol" and self.token.text != "not":
            precedence = PRECEDENCE.get(self.token.text, 0)
            if precedence <= tighter_than:
                return
            symbol = self._take().text
            if symbol == "**":
                self._expression(PRECEDENCE["negate"], depth + 1)
            else:
                self._expression(precedence, depth)
            is_comparison = precedence == PRECEDENCE["<"]
            self._operator(symbol, start, 2)
            if compared and is_comparison:  # a < b < c
                self._terms[-1] = Term("chain", symbol, self._span(start), keywords=("", ""))
            compared = is_comparison

    def _operand(self, depth: int) -> None:
        kind, text, start, _ = self.token
        if kind in ("number", "text"):
            self._take()
            content = text[1:-1] if kind == "text" else text.replace("−", "-")
            self._terms.append(Term(kind, content, self._span(start)))
        elif kind == "name":
            self._take()
            if self._accept("("):
                self._call(text, start, depth)
            else:
                steps = self._steps()
                self._terms.append(Term("name", text, self._span(start), steps))
        elif self._accept("("):
            self._expression(0, depth + 1)
            self.expect(")")
        elif text in ("-", "+", "not"):
            self._take()
            symbol = "not" if text == "not" else "negate"
            self._expression(PRECEDENCE[symbol], depth + 1)
            if text != "+":
                self._operator(symbol, start, 1)
        else:
            raise self._unexpected("a number, a name or '('")

    def _call(self, function: str, start: int, depth: int) -> None:
        keywords: list[str] = []
        while not self._accept(")"):
            if keywords and not self._accept(","):
                raise self._unexpected("',' or ')'")
            named = self.token.kind == "name" and self._tokens[self._next + 1].text == "="
            keywords.append(self.token.text if named else "")
            self._next += 2 * named
            self._expression(0, depth + 1)
        steps = self._steps()
        self._terms.append(Term("call", function, self._span(start), steps, tuple(keywords)))

    def _steps(self) -> tuple[Step, ...]:
        steps: list[Step] = []
        while True:
            if self._accept("."):
                if self.token.kind != "name":
                    raise self.error("expected the name of a field.")
                steps.append(self._take().text)
            elif self._accept("["):
                sign = -1 if self._accept("-") else 1
                if self.token.kind == "text" and sign == 1:
                    steps.append(ByName(self._take().text[1:-1]))
                elif self.token.kind == "name" and sign == 1:
                    name = self._take()
                    steps.append(ByConstant(name.text, self._span(name.start)))
                elif re.fullmatch(r"[0-9]{1,9}", self.token.text):
                    steps.append(sign * int(self._take().text))
                else:
                    raise self.error(
                        'expected an index, a name in quotes or a constant, as in [0] or ["knee"]. '
                        'A column with brackets in its name is col("weight[g]").'
                    )
                self.expect("]")
            elif steps and self.token.text == "(":
                raise self.error("a field cannot be called. Write sin(x), or * to multiply.")
            else:
                return tuple(steps)
