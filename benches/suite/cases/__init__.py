"""A case measures some processes and yields its targets. Its docstring is its line in the help."""

from collections.abc import Callable, Iterator

from ..bench import Bench
from ..figures import Target
from .exports import pdf, scale, shapes, sources, text, xlsx
from .reports import roadmap, startup
from .services import console, daemon, delivery
from .statements import keyset, nested, skip

ALL = [xlsx, text, pdf, sources, shapes, startup, skip, keyset, nested, roadmap, console, delivery, daemon, scale]
CASES: dict[str, Callable[[Bench], Iterator[Target]]] = {case.__name__: case for case in ALL}
