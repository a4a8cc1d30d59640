"""Build all the machine code ahead of time.

lrbatch compiles each part of itself when it is first used. This command compiles all parts now, as
you may want for a container image or a cluster's shared folder. The code is for this kind of CPU.
It is kept in NUMBA_CACHE_DIR if that is set, and otherwise beside the package.
"""

import argparse

from lrbatch.console import say, show
from lrbatch.errors import LrbatchError

EXAMPLES = {
    "Compile everything": "lrbatch compile",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add nothing, since the command has no arguments."""


def execute(arguments: argparse.Namespace) -> int:
    from lrbatch.cli.rehearsal import rehearse
    from lrbatch.compiling import cache

    with cache.announcing(say):
        rehearse()
    if None in cache.places:
        raise LrbatchError(f"the machine code is built, but {cache.CANNOT_KEEP}")
    show(f"the machine code is ready in {' and '.join(sorted(map(str, cache.places)))}")
    return 0
