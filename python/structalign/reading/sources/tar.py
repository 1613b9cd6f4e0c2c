"""The files of a tar archive, one at a time."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterator

from ...base.errors import StructAlignError
from .. import content
from ..formats.table import has_structure_suffix, stem_of
from .container import Container, Member, Notes
from .source import Blob

_TAR_SUFFIX = re.compile(r"\.(tar(\.(gz|bz2|xz))?|tgz)$", re.IGNORECASE)


def _members(path: str, notes: Notes) -> Iterator[Member]:
    """AlphaFold DB ships each model as mmCIF and as PDB; the first of the two is taken."""
    import tarfile

    notes.files.append(path)
    formats: dict[str, str] = {}
    try:
        with tarfile.open(path) as archive:
            while (member := archive.next()) is not None:
                stem, base = stem_of(member.name), os.path.basename(member.name)
                key, named = os.path.join(os.path.dirname(member.name), stem), has_structure_suffix(base)
                stream = archive.extractfile(member) if member.isfile() and not base.startswith(".") else None
                if stream is not None and not (named and formats.setdefault(key, base) != base):
                    label = f"{path}/{member.name}"
                    yield Member(Blob(label, content.read_raw(stream, label)), named)
            # A whole archive ends in blocks of zeros.
            if archive.fileobj is not None and archive.fileobj.read(512) != bytes(512):
                raise EOFError("it ends early")
    except (tarfile.TarError, OSError, EOFError, zlib.error, StructAlignError) as error:
        cause = f"the archive is missing, truncated or corrupt ({getattr(error, 'cause', error)})"
        notes.failures.append(StructAlignError(path, cause, "Fetch or copy it again"))


TAR = Container(lambda text: _TAR_SUFFIX.search(text) is not None, _members)
