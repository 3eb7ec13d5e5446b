from tests.stdlib import reference
from tests.support import ROOT


def test_the_page_is_up_to_date():
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(), (
        "run python -m tests.stdlib.reference"
    )


def test_the_page_has_every_library():
    assert {path.stem for path in (ROOT / "stdlib").glob("*.hub")} == set(reference.LIBRARIES)


def test_every_type_and_param_has_a_comment():
    for name, entry in reference.entries().items():
        assert entry.about, name
        assert [key for key, setting in entry.settings.items() if setting.meaning == ""] == [], name
