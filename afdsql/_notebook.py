"""Lets a notebook show a result as a table."""

_MOST_PLAIN_CHARACTERS = 20_000


class Displayed:
    def _repr_html_(self) -> str | None:
        from afdsql._output.html.notebook import fragment

        return fragment(self)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        # A notebook stores the plain text beside the table, and a profile's can be 50 MB.
        plain = repr(self)
        if len(plain) > _MOST_PLAIN_CHARACTERS:
            plain = f"{plain[:_MOST_PLAIN_CHARACTERS]}..."
        return {"text/plain": plain}
