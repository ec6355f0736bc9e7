"""What kind of place a source's text names."""

import re
from urllib.parse import unquote

from afdsql._secrets import is_url

_LOCAL_URL = re.compile(r"(?:sqlite(?:\+\w+)?:///|file://)(.*)", re.IGNORECASE | re.DOTALL)


def file_path(source: str) -> str:
    """The path within the URL of a local file; any other source as it is."""
    local = _LOCAL_URL.fullmatch(source)
    return unquote(local[1]) if local else source


def scheme_of(source: str) -> str:
    """Empty for a path. SQLAlchemy's driver, after a plus sign, is left out.

    >>> scheme_of("PostgreSQL+psycopg://db/shop")
    'postgresql'
    """
    return source.partition("://")[0].partition("+")[0].lower() if is_url(source) else ""
