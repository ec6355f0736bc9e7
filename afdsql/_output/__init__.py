"""Result records as text. Nothing here knows how they were counted."""

from importlib import import_module
from pathlib import PurePath

from afdsql._errors import AfdsqlError
from afdsql._names import resolve
from afdsql._text import quoted

# For each kind of result, the module of each format. The module has a function named after
# the kind, and is imported only when it is used.
_PLAIN = {"table": "terminal", "json": "json_format", "csv": "csv_format", "markdown": "markdown"}
_MODULES = {
    "Profile": _PLAIN | {"html": "html", "mermaid": "mermaid", "checks": "checks_file"},
    "Score": _PLAIN,
    "Violations": _PLAIN,
    "CheckRun": {
        "table": "check_terminal",
        "json": "check_json",
        "markdown": "check_markdown",
        "junit": "junit",
        "html": "html",
    },
    "CheckHistory": {"table": "check_terminal", "json": "check_json", "csv": "history_csv"},
}
_FUNCTIONS = {
    "Profile": "profile",
    "Score": "score",
    "Violations": "violations",
    "CheckRun": "check_run",
    "CheckHistory": "check_history",
}
_EXTENSIONS = {
    ".txt": "table",
    ".json": "json",
    ".csv": "csv",
    ".md": "markdown",
    ".markdown": "markdown",
    ".html": "html",
    ".htm": "html",
    ".mmd": "mermaid",
    ".mermaid": "mermaid",
    ".yml": "checks",
    ".yaml": "checks",
    ".xml": "junit",
}


def render(result: object, format: str = "table") -> str:
    """A result as the command line writes it with `--format`."""
    kind = type(result).__name__
    if kind not in _MODULES:
        raise TypeError(f"render takes the result of an afdsql function, not a {kind}")
    module = _MODULES[kind][resolve(format, _MODULES[kind], "format")]
    text: str = getattr(import_module(f"{__name__}.{module}"), _FUNCTIONS[kind])(result)
    return text


def formats(kind: str) -> list[str]:
    return list(_MODULES[kind])


def choose_format(offered: list[str], format: str | None, output: PurePath | None) -> str:
    """The format asked for, or the one that the file's extension implies."""
    if format is not None:
        return resolve(format, offered, "format")
    if output is None:
        return offered[0]
    implied = _EXTENSIONS.get(output.suffix.lower())
    if implied not in offered:
        endings = ", ".join(ending for ending, name in _EXTENSIONS.items() if name in offered)
        raise AfdsqlError(
            f"Cannot tell the format of {quoted(str(output))}. Add --format, or end the name in "
            f"one of {endings}."
        )
    return implied
