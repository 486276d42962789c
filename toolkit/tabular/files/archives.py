"""The zip archive that an xlsx or ods file is."""

import io
import zipfile

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit._util.text_files import MEGABYTE
from toolkit.tabular.files.limits import MAX_UNPACKED_MEGABYTES


def open_archive(data: bytes, name: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * MEGABYTE:
        raise InputError(
            Message(
                f"{name} unpacks to over {MAX_UNPACKED_MEGABYTES} MB, which is the limit.",
                Remedy(" Save it as CSV, or use a part of it."),
            )
        )
    return archive


def repacked(data: bytes, changed: dict[str, bytes]) -> bytes:
    """The archive with new content for some of its parts."""
    if not changed:
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for part in dict.fromkeys(archive.namelist()):
            copy.writestr(part, changed.get(part) or archive.read(part))
    return packed.getvalue()
