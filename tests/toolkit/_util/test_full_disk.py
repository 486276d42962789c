import errno
import os

import pytest

from toolkit import InputError
from toolkit._util.atomic_files import write_atomically


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EDQUOT])
def test_a_full_disk_is_called_that_and_keeps_no_draft(tmp_path, monkeypatch, code):
    def fail(descriptor):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=r"the disk is full\. Free some space"):
        write_atomically(tmp_path / "results.json", "{}")
    assert not list(tmp_path.iterdir())
