import copy
import math
import tomllib

import pytest
import tomli_w
from hypothesis import given
from hypothesis import strategies as st

from firedesk.toml_table import Keys, NewerFormatError, TomlTable

NAMES = st.text(max_size=8)
SCALARS = st.booleans() | st.integers() | st.floats() | st.dates() | NAMES
VALUES = SCALARS | st.lists(SCALARS, max_size=3) | st.dictionaries(NAMES, SCALARS, max_size=3)
IDENTIFIERS = st.text("abAB019/-. ", min_size=1, max_size=12).map(str.strip)
LEVELS = st.floats(allow_nan=False, allow_infinity=False) | st.just(-math.inf)

#: Each way to take the key "k", and what must be true of its result.
WAYS = {
    "flag": (lambda t: t.flag("k"), lambda v: type(v) is bool),
    "text": (lambda t: t.text("k"), lambda v: type(v) is str),
    "word": (lambda t: t.word("k", ["A", "b"]), lambda v: v in ("", "A", "b")),
    "whole": (lambda t: t.whole("k", 1, 1, 9), lambda v: type(v) is int and 1 <= v <= 9),
    "number": (lambda t: t.number("k", 1, 0, 9), lambda v: type(v) is not bool and 0 <= v <= 9),
    "each": (lambda t: t.each("k", str), lambda v: all(type(item) is str for item in v)),
    "table": (lambda t: t.table("k"), lambda v: type(v) is TomlTable),
    "flags": (lambda t: t.flags("k"), lambda v: all(type(x) is bool for x in v.values())),
    "levels": (
        lambda t: t.levels("k"),
        lambda v: all(type(x) is float and x < math.inf for x in v.values()),
    ),
}


def table(text, keys=Keys.EXACT):
    return TomlTable(tomllib.loads(text), keys)


@given(VALUES, st.sampled_from(Keys))
def test_any_value_is_read_as_its_type_or_refused_by_name(value, keys):
    document = {"outer": {"k": value}}
    before = copy.deepcopy(document)
    for take, is_right in WAYS.values():
        inner, complaint = TomlTable(document, keys).table("outer"), None
        try:
            assert is_right(take(inner))
        except ValueError as error:
            complaint = str(error)
        assert complaint is None or complaint.startswith("outer.k")
        assert "k" not in inner
    assert repr(document) == repr(before)


@given(
    st.booleans(),
    st.lists(IDENTIFIERS, max_size=4),
    st.dictionaries(IDENTIFIERS, st.booleans(), max_size=4),
    st.dictionaries(IDENTIFIERS, LEVELS, max_size=4),
)
def test_what_is_written_is_read_back(dim, ids, mutes, levels):
    top = table(tomli_w.dumps({"dim": dim, "ids": ids, "mutes": mutes, "levels": levels}))
    read = top.flag("dim"), top.each("ids", str), top.flags("mutes"), top.levels("levels")
    assert (read, list(top)) == ((dim, tuple(ids), mutes, levels), [])


@given(VALUES | st.sampled_from([1, 2, 3, 2.0, " 2", "3", True]))
def test_a_version_is_ours_or_newer_or_a_mistake(version):
    try:
        TomlTable({"version": version}).check_version(2)
        verdict = "ours"
    except ValueError as error:
        verdict = "newer" if isinstance(error, NewerFormatError) else str(error)
    is_quoted = type(version) is str and version.strip().isdecimal()
    number = int(version) if is_quoted else version if type(version) in (int, float) else 0
    other = "newer" if number > 2 else "version must be 1 or 2"
    assert verdict == ("ours" if number in (1, 2) else other)


@given(st.text(max_size=12), st.sampled_from(Keys))
def test_an_unknown_key_is_refused_in_one_line_that_cannot_steer_a_terminal(key, keys):
    with pytest.raises(ValueError, match=r'\A[^\x00-\x1f\x7f-\x9f]+" is not a known key\Z'):
        TomlTable({f"/\x1b{key}": 1}, keys).finish()


def test_an_absent_key_gives_the_default():
    empty = table("")
    empty.check_version(1)
    assert [take(empty) for name, (take, _) in WAYS.items() if name != "table"] == [
        *(False, "", "", 1, 1),
        *((), {}, {}),
    ]


@pytest.mark.parametrize(
    ("way", "text", "meaning"),
    [
        ("word", 'k = " a "', "A"),
        ("whole", 'k = " 9"', 9),
        ("each", 'k = " one "', ("one",)),
        ("levels", 'k = { "In/1" = -inf, "in/1" = -6 }', {"In/1": -math.inf, "in/1": -6.0}),
    ],
)
def test_values_may_be_written_as_people_do(way, text, meaning):
    assert WAYS[way][0](table(text)) == meaning


@pytest.mark.parametrize(
    ("way", "text", "complaint"),
    [
        ("flag", "k = 1", "k must be true or false"),
        ("text", "k = 1", "k must be text in quotes"),
        ("word", 'k = "c"', "k must be one of A, b"),
        ("whole", "k = true", "k must be a whole number"),
        ("whole", "k = 0", "k must be from 1 to 9"),
        ("number", 'k = "1,5"', "k must be a number"),
        ("number", "k = nan", "k must be from 0 to 9"),
        ("each", "k = 1", "k must be a list"),
        ("each", 'k = ["a", 2]', "k has 2, which must be text in quotes"),
        ("table", "k = []", "k must be a table"),
        ("flags", 'k."a/b" = 0', 'k."a/b" must be true or false'),
        *(
            ("levels", f"k.a = {level}", "k.a must be a level in dB, or -inf")
            for level in ("inf", "nan", "true", '"-6"', "-" + "9" * 310)
        ),
    ],
)
def test_a_complaint_names_the_key_and_what_was_expected(way, text, complaint):
    with pytest.raises(ValueError, match=f"^{complaint}$"):
        WAYS[way][0](table(text))


def test_keys_that_differ_only_in_case():
    text = '[t]\nname = "first"\n" NAME" = "last"'
    assert table(text).table("t").text("name") == "first"
    assert table(text, Keys.ANY_CASE_LAST_WINS).table("t").text("name") == "last"
    with pytest.raises(ValueError, match='t has "name" twice'):
        table(text, Keys.ANY_CASE).table("t")


def test_kept_case_does_not_reach_inner_tables():
    sources = table("[Sources.Word]\nInput = 1", Keys.ANY_CASE).table("sources", keep_case=True)
    assert (list(sources), list(sources.table("Word"))) == (["Word"], ["input"])
