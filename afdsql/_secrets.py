"""Keeping passwords out of everything that is printed or stored."""

import re
from urllib.parse import unquote

MASK = "***"
_SCHEME = re.compile(r"[A-Za-z][\w+.:-]*://")
# Greedy up to the last @, because people paste passwords that hold @ or / unescaped.
_USER_PASSWORD = re.compile(r"(://[^/:@]*:)(.+)(@)", re.DOTALL)
_SECRET_NAMES = r"[\w-]*(?:password|passwd|pwd|secret|token|signature|credential|key|sig)[\w-]*"
_SECRET_PARAMETER = re.compile(rf"((?:^|[?&;\s]){_SECRET_NAMES}=)([^&;\s]+)()", re.IGNORECASE)


def is_url(text: str) -> bool:
    return _SCHEME.match(text) is not None


def masked(source: str) -> str:
    """A source as it may be shown.

    >>> masked("postgresql://ann:p@ss@db/shop?sslpassword=x&sslmode=require")
    'postgresql://ann:***@db/shop?sslpassword=***&sslmode=require'
    """
    for pattern in _patterns(source):
        source = pattern.sub(rf"\1{MASK}\3", source)
    return source


def scrubbed(message: str, source: str) -> str:
    """A driver's message without the secrets of `source`, which drivers like to quote."""
    message = message.replace(source, masked(source))
    secrets = {match[2] for pattern in _patterns(source) for match in pattern.finditer(source)}
    secrets |= {unquote(secret) for secret in secrets}
    for secret in sorted(secrets, key=len, reverse=True):
        message = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", MASK, message)
    return message


def _patterns(source: str) -> list[re.Pattern[str]]:
    if is_url(source):
        return [_SECRET_PARAMETER, _USER_PASSWORD]
    # A mistyped URL or a libpq "key=value" string is no file, but may hold a password.
    if "://" in source:
        return [_USER_PASSWORD]
    return [_SECRET_PARAMETER] if re.search(r"(?:^|\s)password=", source) else []
