"""Notes about values that may not mean what they seem to."""

from afdsql._queries.relation import Relation
from afdsql._sources.table import Table


def suggest_null_spellings(table: Table, relation: Relation, rows: int) -> None:
    """Suggest `--null` where a column is full of a usual spelling of "missing"."""
