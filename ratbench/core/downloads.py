"""Keeping a dry run from downloading a problem's data."""

from contextvars import ContextVar

from .errors import Unavailable

in_dry_run = ContextVar("in_dry_run", default=False)


class NotDownloaded(Unavailable):
    """A dry run stopped building a problem. The message is the address of its data."""


def before_download(url: str) -> None:
    """Call this in a problem that is about to download. A dry run stops there, and names `url`.

    Examples:
        >>> from ratbench.toolkit import before_download
        >>> before_download("https://example.org/filter.s2p")  # Nothing happens in a real sweep.
    """
    if in_dry_run.get():
        raise NotDownloaded(url)
