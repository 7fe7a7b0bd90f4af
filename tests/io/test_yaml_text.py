import pytest
from hypothesis import given
from hypothesis import strategies as st

from spinbid import InputError
from spinbid.io import text
from spinbid.io.document import Document
from spinbid.io.yaml_text import dump_yaml, parse_yaml, read_yaml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_files_read_alike(tmp_path, encoding):
    (tmp_path / "f").write_bytes("a: Zürich\r\nb: [1]\r\n".encode(encoding))
    assert read_yaml(tmp_path / "f").data == {"a": "Zürich", "b": ["1"]}


def test_scalars_are_left_for_the_schema_to_type():
    data = parse_yaml("{on: 010, no: 1:30, a: null, b: 'null'}", "f").data
    assert data == {"on": "010", "no": "1:30", "a": None, "b": "null"}


def test_a_change_to_an_alias_leaves_its_anchor_alone():
    document = parse_yaml("a: &x {p: 1, q: 2}\nb: *x\nc: {<<: *x, q: 3}", "f")
    assert document.updated(Document("9", "override"), ("b", "p")).data == {
        "a": {"p": "1", "q": "2"},
        "b": {"p": "9", "q": "2"},
        "c": {"p": "1", "q": "3"},
    }


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"- 1", "must hold lines of `key: value`"),
        (b"a: 1\na: 2", "line 2: 'a' is given twice"),
        (b"a:\n\tb: 1", "line 2: .*not tabs"),
        (b"a:\xc2\xa01\nb: 2", "line 2: .*no-break space"),
        (b"# coding: ascii\nb: Z\xfcrich", "line 2: is not ascii text"),
        (b"a: [1", "line 1: is not valid YAML"),
        (b"PK\x03\x04\x00", "is not a text file"),
        (b"[" * 100, "past the limit"),
        (BOMB.encode(), "past the limit"),
        (b"a: &x [*x]", "aliases nest deeper"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, content, message):
    (tmp_path / "my.yaml").write_bytes(content)
    with pytest.raises(InputError, match=f"my.yaml.*{message}"):
        read_yaml(tmp_path / "my.yaml")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "f").open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 64 MiB"):
        read_yaml(tmp_path / "f")


@given(st.dictionaries(st.sampled_from("abc"), st.text() | st.lists(st.text(), max_size=2)))
def test_any_text_survives_being_saved(data):
    assert parse_yaml(dump_yaml(data), "f").data == data


@given(st.text("ab1:-[]{},&*<!#|'\" \n\t?%", max_size=20))
def test_any_input_parses_or_names_the_file(source):
    try:
        named = parse_yaml(source, "my.yaml").source
    except InputError as error:
        named = str(error)
    assert named.startswith("my.yaml")
