"""What the reader and the writer of a checks file agree on."""

import glob
import os

from afdsql._secrets import is_url

VERSION = 1
MAX_BYTES = 1_000_000
STANDARD_INPUT = "-"
_SQLITE = "sqlite:///"


def escaped(text: str) -> str:
    """Text in which nothing reads as a `${VARIABLE}`."""
    return text.replace("${", "$${")


def anchored(source: str, folder: str) -> str:
    """The source as it reads from anywhere, given the folder that it is relative to."""
    if source.startswith(_SQLITE):
        return _SQLITE + anchored(source.removeprefix(_SQLITE), folder)
    # "://" elsewhere than after a scheme is a mistyped URL, whose password must stay maskable.
    if source == STANDARD_INPUT or is_url(source) or "://" in source or "password=" in source:
        return source
    path = os.path.expanduser(source)
    if glob.has_magic(path) and not os.path.exists(os.path.join(folder, path)):
        folder = glob.escape(folder)
    joined = os.path.join(folder, path)
    tidy = os.path.normpath(joined)
    # After a symbolic link, ".." is not the folder that the path spells.
    return tidy if os.path.realpath(tidy) == os.path.realpath(joined) else joined
