"""Lets a notebook show a result as a table."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas


class Displayed:
    def to_pandas(self) -> "pandas.DataFrame":
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self.to_pandas().to_html(max_rows=50, index=False)
