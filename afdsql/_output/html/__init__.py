"""One self-contained page, which reads well without its scripts."""

from afdsql._output.html.check_page import check_run
from afdsql._output.html.profile_page import profile

__all__ = ["check_run", "profile"]
