"""Reads a filter such as `mode = 0 and (period_s > 40 or wave = 'love')` into its message."""

import math
import re
from collections.abc import Callable

from seisweep._errors import InputError
from seisweep_proto.v1 import result_service_pb2 as pb

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\w))|(?P<word>\w+)"""
    r"""|(?P<text>'(?:[^']|'')*'|"(?:[^"]|"")*")|(?P<sign><=|>=|==|!=|<>|[=<>(),])|(?P<other>\S))"""
)
_RELATIONS = {
    "=": pb.RELATION_EQUAL,
    "==": pb.RELATION_EQUAL,
    "!=": pb.RELATION_NOT_EQUAL,
    "<>": pb.RELATION_NOT_EQUAL,
    "<": pb.RELATION_LESS,
    "<=": pb.RELATION_LESS_OR_EQUAL,
    ">": pb.RELATION_GREATER,
    ">=": pb.RELATION_GREATER_OR_EQUAL,
}
_MAX_NESTING = 7


def parse_filter(text: str) -> pb.Filter:
    """As in SQL, `not` binds tighter than `and`, and `and` tighter than `or`."""
    if re.search("[\ud800-\udfff]", text):
        raise InputError(f"where: {text!a} is not valid text")
    parser = _Parser(text)
    condition = parser.disjunction(0)
    if parser.tokens:
        raise parser.expected("'and', 'or' or the end")
    return condition


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = list(_TOKEN.finditer(text))[::-1]

    def expected(self, what: str) -> InputError:
        if not self.tokens:
            return InputError(f"where: expected {what} at the end")
        token = self.tokens[-1]
        place = token.start(str(token.lastgroup)) + 1
        return InputError(f"where: expected {what} at character {place}, not {token[0].strip()!r}")

    def take(self, word: str) -> bool:
        if found := bool(self.tokens) and self.tokens[-1][0].strip().lower() == word:
            self.tokens.pop()
        return found

    def require(self, word: str) -> None:
        if not self.take(word):
            raise self.expected(repr(word))

    def series(self, separator: str, field: str, part: Callable[[], pb.Filter]) -> pb.Filter:
        parts = [part()]
        while self.take(separator):
            parts.append(part())
        return parts[0] if len(parts) == 1 else pb.Filter(**{field: pb.FilterList(filters=parts)})  # type: ignore[arg-type]

    def disjunction(self, depth: int) -> pb.Filter:
        return self.series("or", "any_of", lambda: self.series("and", "all_of", lambda: self.term(depth)))

    def term(self, depth: int) -> pb.Filter:
        if depth > _MAX_NESTING:
            raise InputError(f"where: brackets and 'not' nest more than {_MAX_NESTING} deep")
        if self.take("not"):
            return pb.Filter(negation=self.term(depth + 1))
        if self.take("("):
            inner = self.disjunction(depth + 1)
            self.require(")")
            return inner
        if not self.tokens or self.tokens[-1].lastgroup != "word":
            raise self.expected("a column's name")
        column = self.tokens.pop()["word"]
        if self.take("is"):
            negated = self.take("not")
            self.require("null")
            null = pb.Filter(null_column=column)
            return pb.Filter(negation=null) if negated else null
        return pb.Filter(negation=self.test_of(column)) if self.take("not") else self.test_of(column)

    def test_of(self, column: str) -> pb.Filter:
        if self.take("in"):
            self.require("(")
            options = self.series(",", "any_of", lambda: self.comparison(column, "="))
            self.require(")")
            return options
        if self.take("between"):
            low = self.comparison(column, ">=")
            self.require("and")
            return pb.Filter(all_of=pb.FilterList(filters=[low, self.comparison(column, "<=")]))
        for sign in _RELATIONS:
            if self.take(sign):
                return self.comparison(column, sign)
        raise self.expected("=, !=, <, <=, >, >=, 'in', 'between' or 'is'")

    def comparison(self, column: str, sign: str) -> pb.Filter:
        if not self.tokens or self.tokens[-1].lastgroup not in ("number", "text", "word"):
            raise self.expected("a number or a text")
        token = self.tokens[-1]
        comparison = pb.Comparison(column=column, relation=_RELATIONS[sign])
        if token["number"]:
            if not math.isfinite(float(token["number"])):
                raise self.expected("a finite number")
            comparison.number = float(token["number"])
        elif quoted := token["text"]:
            comparison.text = quoted[1:-1].replace(2 * quoted[0], quoted[0])
        else:
            comparison.text = token["word"]
        self.tokens.pop()
        return pb.Filter(comparison=comparison)
