import json
import re

from ehdsl.diagnostics import Source
from ehdsl.syntax import KEYWORDS, tokens
from tests.syntax.support import ROOT, SAMPLE

GRAMMAR = json.loads((ROOT / "grammar" / "ehdsl.tmLanguage.json").read_text(encoding="utf-8"))
RULES = [GRAMMAR["repository"][pattern["include"][1:]] for pattern in GRAMMAR["patterns"]]


def words_in(rule):
    return set(re.search(r"[a-z]+(?:\|[a-z]+)+", GRAMMAR["repository"][rule]["match"])[0].split("|"))


def scopes(line):
    """Yield each scope with its text as an editor would: the earliest match wins, then the first rule."""
    position = 0
    while found := [(m, rule) for rule in RULES if (m := re.compile(rule["match"]).search(line, position))]:
        match, rule = min(found, key=lambda pair: pair[0].start())
        position = match.end()
        for group, capture in rule.get("captures", {"0": rule}).items():
            if match[int(group)] and "patterns" in capture:
                yield from scopes(match[int(group)])
            elif match[int(group)]:
                yield capture["name"], match[int(group)]


def test_the_keywords_are_the_lexers():
    assert GRAMMAR["scopeName"] == "source.ehdsl"
    assert set().union(*map(words_in, ["declaration", "control", "word-operator", "constant"])) == KEYWORDS
    assert words_in("unit") == words_in("member") == KEYWORDS


def test_it_sees_the_lexers_tokens():
    painted = [pair for line in SAMPLE.splitlines() for pair in scopes(line)]
    found = tokens(Source("model.hub", SAMPLE))
    kinds = {"UNIT": "support.type", "NUMBER": "constant.numeric", "TEXT": "string", "COMMENT": "comment"}
    for kind, prefix in kinds.items():
        expected = [token.span.text for token in found if token.kind == kind]
        assert [text for scope, text in painted if scope.startswith(prefix)] == expected


def test_solver_is_a_keyword_only_before_its_block():
    def keywords(line):
        return [text.strip() for scope, text in scopes(line) if scope.startswith("keyword.control")]

    assert keywords("solver { gap = 1% }") == keywords("scenario s { solver { } }") == ["solver"]
    assert keywords("source s: solver { size = solver }") == []


def test_words_that_are_not_reserved_are_keywords_only_in_their_place():
    def marked(line):
        return [text.strip() for scope, text in scopes(line) if scope.startswith(("keyword.con", "storage"))]

    assert marked("kpi n = sum(1 for v in van)") == ["kpi", "for", "in"]
    assert marked("report { title = report }") == ["report"]
    assert marked("x = kpi + for * 2 for") == []
