"""Laying out paragraphs and tables in a terminal."""

import sys
import textwrap
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from auctionlab.report.blocks import Block, Heading, Table, visible

_PARAGRAPH_WIDTH = 100


def print_blocks(blocks: Iterable[Block]) -> None:
    # In a file or a pipe a table may be as wide as it needs.
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 10_000)
    lines: list[str] = []
    for block in blocks:
        with console.capture() as captured:
            if isinstance(block, Table):
                console.print(_rich_table(block))
            elif isinstance(block, Heading):
                console.print(Text(visible(block.text), style="bold"))
            else:
                width = min(console.width, _PARAGRAPH_WIDTH)
                wrapped = textwrap.fill(
                    visible(block), width, break_long_words=False, break_on_hyphens=False
                )
                console.print(Text(wrapped))
        lines += [*(line.rstrip() for line in captured.get().splitlines()), ""]
    print("\n".join(lines), end="")


def _rich_table(table: Table) -> RichTable:
    laid_out = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title in table.header:
        laid_out.add_column(Text(visible(title)), overflow="fold")
    for row in table.rows:
        cells = ([cell] if isinstance(cell, str) else cell for cell in row)
        laid_out.add_row(*(Text("\n".join(map(visible, lines))) for lines in cells))
    return laid_out
