"""A case measures some processes and yields its targets. Its docstring is its line in the help.

The sizes that it names are those of a run with 1,000,000 rows.
"""

from collections.abc import Callable, Iterator

from ..bench import Bench
from ..figures import Target
from .burst import burst
from .daemon import daemon
from .databases import odbc, sources
from .destinations import delivery
from .exports import pdf, scale, shapes, text, xlsx
from .features import features
from .feeds import feeds
from .pages import browser, console
from .parts import parts
from .pdf_features import scripts, standards
from .reports import roadmap, startup
from .statements import keyset, nested, skip
from .workbooks import template, tree

ALL = [
    *(xlsx, text, pdf, features, scripts, standards, parts, feeds, template, tree, sources, odbc, shapes),
    *(startup, skip, keyset, nested, roadmap, console, browser, delivery, daemon, burst, scale),
]
CASES: dict[str, Callable[[Bench], Iterator[Target]]] = {case.__name__: case for case in ALL}
