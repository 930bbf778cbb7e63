import pytest

from twin.config.loader import parse_site
from twin.config.toml_text import MAX_NESTING, parse_toml
from twin.core.errors import InputError

FORMS = {
    "dotted key": lambda n: ".".join("a" * n) + " = 1",
    "quoted parts": lambda n: " . ".join(['"a#"', "'b'"][i % 2] for i in range(n)) + " = 1",
    "header": lambda n: f"[{'.'.join('a' * n)}]",
    "lists": lambda n: "a = " + "[" * n + "]" * n,
    "tables": lambda n: "a = " + "{a = " * n + "1" + "}" * n,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_nesting_past_the_limit_is_refused(form):
    assert parse_toml(form(MAX_NESTING), "site.toml")
    for depth in (MAX_NESTING + 1, 60_000):
        with pytest.raises(InputError, match=r"^site.toml: line 3: .{,70} 16 levels\.$"):
            parse_toml('x = """\n"""\n' + form(depth), "site.toml")


@pytest.mark.parametrize("quote", ['"', "'", '"""', "'''"])
def test_text_and_comments_are_no_nesting(quote):
    text = ".a" * 40 + "[" * 40
    document = parse_toml(f"# it's {text}\na = {quote}{text}{quote}\nb = [{'1.5, ' * 40}]", "")
    assert document == {"a": text, "b": [1.5] * 40}


@pytest.mark.parametrize(
    "text", ["a" * 120_000 + " = 1", "a = " + "1" * 120_000], ids=["key", "number"]
)
def test_a_huge_key_or_number_gets_a_short_refusal(text):
    with pytest.raises(InputError) as refusal:
        parse_site(text)
    assert len(str(refusal.value)) < 2000
