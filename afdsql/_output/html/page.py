"""What every page shares: the templates, the inlined assets and the limit on size."""

import base64
import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any, TypeVar

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from afdsql import __version__
from afdsql._measures import MEASURES
from afdsql._output import check_wording, wording
from afdsql._output.html import text
from afdsql._text import counted, quoted

Item = TypeVar("Item")


@dataclass(frozen=True)
class Fitted:
    html: Markup
    shown: int
    hidden: int


def fitted(items: Sequence[Item], draw: Callable[[Item], str], kilobytes: int) -> Fitted:
    """As many items as fit, drawn by a macro. Every list that can grow goes through here."""
    parts: list[str] = []
    room = kilobytes * 1000
    for item in items:
        part = draw(item)
        room -= len(part.encode())
        if room < 0:
            break
        parts.append(part)
    return Fitted(Markup().join(parts), len(parts), len(items) - len(parts))


def render(template: str, **context: Any) -> str:
    return _environment().get_template(template).render(context)


def document(template: str, styles: Iterable[str], scripts: Iterable[str], **context: Any) -> str:
    """A whole page. Its policy lets only these styles and scripts run, and nothing load."""
    style, script = _assets(["page.css", *styles]), _assets(["page.js", *scripts])
    policy = (
        f"default-src 'none'; style-src '{_digest(style)}'; script-src '{_digest(script)}'; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    trusted = {"style": Markup(style), "script": Markup(script), "policy": Markup(policy)}
    return render(template, **trusted, **context)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(
        MEASURES=MEASURES,
        version=__version__,
        wording=wording,
        check_wording=check_wording,
        counted=counted,
        fitted=fitted,
        compared=text.compared,
        short_quoted=lambda value: quoted(text.clipped(value)),
    )
    environment.filters.update(
        clipped=text.clipped, score=wording.score_text, number="{:,}".format, share=text.share
    )
    return environment


def _assets(names: Iterable[str]) -> str:
    folder = files(__package__) / "assets"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in names)


def _digest(content: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(content.encode()).digest()).decode()
