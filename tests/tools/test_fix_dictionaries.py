from tools.fix_dictionaries import FOLDER, documents


def test_the_shipped_dictionaries_are_current():
    assert {path.name: path.read_text() for path in FOLDER.iterdir()} == documents(), "run make generated"
