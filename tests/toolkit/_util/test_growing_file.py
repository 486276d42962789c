import os

import pytest

from toolkit._util.growing_file import GrowingFile


@pytest.mark.parametrize("links", [True, False])
def test_a_growing_file_is_always_the_latest_whole(tmp_path, monkeypatch, links):
    def refuse(*names):
        raise PermissionError

    if not links:
        monkeypatch.setattr(os, "link", refuse)
    file = GrowingFile(path := tmp_path / "list", b".")
    whole = ""
    for step, text in enumerate(["a", "b", "", "cde", "f", "g", "hi", "j", "k", "l", "m"]):
        file.add([letter.encode() for letter in text])
        whole += text
        assert path.read_text() == f"{whole}."
        if step == 4:
            path.write_text("edited meanwhile")
        if step == 7:
            file.close()
            whole = ""
    file.close()
    assert list(tmp_path.iterdir()) == [path]
