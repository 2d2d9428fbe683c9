"""`eeggraph list [GROUP]`."""

import argparse
from collections.abc import Sequence

from eeggraph.config.options import GROUPS, options
from eeggraph.errors import UserError


def main(argv: Sequence[str]) -> None:
    """Run the command with these arguments."""
    parser = argparse.ArgumentParser("eeggraph list", description="List each configuration group's options.")
    parser.add_argument("group", nargs="?", metavar="GROUP", help=f"one of: {', '.join(GROUPS)}")
    chosen = parser.parse_args(argv).group
    if chosen and chosen not in GROUPS:
        raise UserError(f"There is no group {chosen!r}. Use one of: {', '.join(GROUPS)}.")
    blocks = []
    for group in [chosen] if chosen else GROUPS:
        described = options(group)
        width = max(map(len, described), default=0)
        blocks.append("\n".join([group, *(f"  {name:<{width}}  {text}" for name, text in described.items())]))
    print("\n\n".join(blocks))
