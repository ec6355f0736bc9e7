"""What the reader and the writer of a checks file agree on."""

import os
import re
from urllib.parse import unquote

from afdsql._secrets import is_url, masked

VERSION = 1
MAX_BYTES = 1_000_000
MAX_CHECKS = 10_000
STANDARD_INPUT = "-"
_LOCAL_URL = re.compile(r"(?:sqlite(?:\+\w+)?:///|file://)(.*)", re.IGNORECASE | re.DOTALL)


def escaped(text: str) -> str:
    """Text in which nothing reads as a `${VARIABLE}`."""
    return text.replace("${", "$${")


def file_path(source: str) -> str:
    """The path within the URL of a local file; any other source as it is."""
    local = _LOCAL_URL.fullmatch(source)
    return unquote(local[1]) if local else source


def anchored(source: str, folder: str) -> str:
    """The source as it reads from anywhere, given the folder that it is relative to."""
    source = file_path(source)
    # A mistyped URL stays as it is too, so that its password can still be recognised.
    if source == STANDARD_INPUT or is_url(source) or masked(source) != source:
        return source
    joined = os.path.join(folder, os.path.expanduser(source))
    tidy = os.path.normpath(joined)
    # After a symbolic link, ".." is not the folder that the path spells.
    return tidy if os.path.realpath(tidy) == os.path.realpath(joined) else joined
