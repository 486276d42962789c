import os

import pytest

from toolkit._util.growing_file import GrowingFile


@pytest.mark.parametrize("links", [True, False])
def test_a_growing_file_is_always_the_latest_whole(tmp_path, monkeypatch, links):
    def refuse(*names):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    file = GrowingFile(path := tmp_path / "list")
    for step, text in enumerate(["a.", "ab.", "abc.", "aXbc.", "aXbcde.", "a.", "ab.", "abc.", "abcd."]):
        file.write([letter.encode() for letter in text])
        assert path.read_text() == text
        if step == 6:
            path.write_text("edited meanwhile")
    file.close()
    assert list(tmp_path.iterdir()) == [path]
