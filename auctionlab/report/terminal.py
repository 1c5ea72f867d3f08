"""Laying out paragraphs and tables in a terminal."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from rich.cells import cell_len
from rich.color import ColorSystem
from rich.console import Console
from rich.style import Style

from auctionlab.report.blocks import Block, Code, Heading, Lines, Table, visible
from auctionlab.report.layout import GAP, Column, fitted, wrap

_PARAGRAPH_WIDTH = 100


def print_blocks(blocks: Iterable[Block]) -> None:
    """In a file or a pipe the width is 80, unless the variable COLUMNS says otherwise."""
    console, width = Console(highlight=False), shutil.get_terminal_size().columns
    colours = ColorSystem.STANDARD if console.color_system and not console.legacy_windows else None
    rule = "-" if console.options.ascii_only else "─"
    for number, block in enumerate(blocks):
        print(end="\n" * bool(number))
        if isinstance(block, Table):
            print("\n\n".join("\n".join(_lines(part, rule)) for part in fitted(block, width)))
        elif isinstance(block, Heading):
            # rich would end the program on a closed pipe, before any files are written.
            heading = Style(bold=True).render(_paragraph(block.text, width), color_system=colours)
            print(heading)
        elif isinstance(block, Lines):
            for item in block.items:
                print("- " + _paragraph(item, width - 2).replace("\n", "\n  "))
        elif isinstance(block, Code):
            print("\n".join(f"    {visible(line)}" for line in block.text.split("\n")))
        else:
            print(_paragraph(block, width))


def _paragraph(text: str, width: int) -> str:
    return "\n".join(wrap(visible(text), min(width, _PARAGRAPH_WIDTH), break_words=False))


def _lines(columns: Sequence[Column], rule: str) -> Iterator[str]:
    def padded(text: str, column: Column) -> str:
        space = " " * (column.width - cell_len(text))
        return space + text if column.is_numeric else text + space

    for number, row in enumerate(zip(*(column.wrapped() for column in columns), strict=True)):
        for line in zip_longest(*row, fillvalue=""):
            yield (" " * GAP).join(map(padded, line, columns)).rstrip()
        if not number:
            yield rule * (sum(column.width + GAP for column in columns) - GAP)
