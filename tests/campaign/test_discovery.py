import pytest

from keelstat.core.campaign.discovery import discover
from keelstat.core.campaign.settings import Input


@pytest.mark.parametrize("paths", [["a.key"], ["a.key", "a.ts"], ["./a.key", "./a.ts"], ["a.*"]])
def test_a_key_file_and_its_samples_are_one_input(paths, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.key", "a.ts"):
        (tmp_path / name).touch()
    inputs = discover(Input(paths=paths))
    assert [source.name for source in inputs.files] == ["a.ts"]
    assert not inputs.given_twice
