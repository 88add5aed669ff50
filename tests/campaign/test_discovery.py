import pytest

from keelstat.core.campaign.discovery import discover
from keelstat.core.campaign.settings import Input
from keelstat.core.errors import NotYetError


@pytest.mark.parametrize("paths", [["a.key"], ["a.key", "a.ts"], ["./a.key", "./a.ts"], ["a.*"]])
def test_a_key_file_and_its_samples_are_one_input(paths, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.key", "a.ts"):
        (tmp_path / name).touch()
    inputs = discover(Input(paths=paths))
    assert [source.name for source in inputs.files] == ["a.ts"]
    assert not inputs.given_twice


def test_a_pattern_that_matches_nothing_stands_beside_the_names(tmp_path):
    (tmp_path / "h90_v0.csv").touch()
    with pytest.raises(NotYetError, match=r"'h{h}_s{v}.csv' matches none of \S+/h90_v0.csv\. "):
        discover(Input(paths=[str(tmp_path)], pattern="h{h}_s{v}.csv"))
