import re

import pytest

from keelstat.core import InputError
from keelstat.core.campaign.settings import load_campaign


def loaded(folder, text):
    (folder / "c.toml").write_text(text)
    return load_campaign([str(folder / "c.toml")])


def test_one_path_needs_no_list(tmp_path):
    assert loaded(tmp_path, '[input]\npaths = "runs"').input.paths == (str(tmp_path / "runs"),)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            '[criteria]\nchannel = "roll"',
            "c.toml: criteria is a single table. Head each one with [[",
        ),
        ("skip = 60", "'skip' stands outside its section. Put it under [prepare]."),
        ('channels = ["roll"]', "under [analysis] or [extremes]."),
    ],
)
def test_a_faulty_header_is_named(tmp_path, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        loaded(tmp_path, text)
