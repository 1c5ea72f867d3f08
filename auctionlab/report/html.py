"""Paragraphs, tables, formulas and figures as HTML. All text is escaped here."""

import base64
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any

from auctionlab.report.blocks import (
    STRESSED,
    Block,
    Code,
    Heading,
    Lines,
    Table,
    blocks_of,
    visible,
)
from auctionlab.report.layout import Column, fitted, is_breakable
from auctionlab.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BROAD_CHARACTERS, _NARROW_CHARACTERS = 84, 40
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff; margin: 0; }
main { max-width: 60rem; margin: auto; padding: 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.6rem; } h2 { margin-top: 2.5rem; font-size: 1.3rem; } h3 { font-size: 1.1rem; }
.wide { overflow-x: auto; margin: 1rem 0; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { text-align: left; vertical-align: top; padding: .3rem .7rem; border-bottom: 1px solid #ddd; }
.number { text-align: right; } .long { overflow-wrap: anywhere; } .narrow { display: none; }
.answer { font-size: 1.15em; }
@media (max-width: 56rem) {
  .broad { display: none; } .narrow { display: block; }
  table { font-size: 13px; } th, td { padding: .25rem .35rem; }
}
img { max-width: 100%; height: auto; } math { font-size: 1.15em; }
details { border-bottom: 1px solid #ddd; padding: .5rem 0; } summary { cursor: pointer; }
code { background: #f2f2f2; padding: 0 .2em; }
.verdict { font-weight: 600; padding: 0 .4em; border-radius: .3em; background: #e6e6e6; }
.proved, .verified { background: #cde8f6; } .refuted { background: #fbd9c4; }
"""


def safe(words: str) -> str:
    return escape(visible(words))


def prose(words: str) -> str:
    """Our own text, in which `x` is code, *x* is stressed and c_B has a subscript."""

    def marked(part: str) -> str:
        part = re.sub(STRESSED, r"<em>\1</em>", part)
        return re.sub(r"(?<=\b\w)_(\w)\b", r"<sub>\1</sub>", part)

    parts = safe(words).split("`")
    return "".join(f"<code>{p}</code>" if n % 2 else marked(p) for n, p in enumerate(parts))


def blocks(items: Iterable[Block], *, for_phones: bool = True, level: int = 2) -> str:
    parts = []
    for item in items:
        if isinstance(item, Table):
            parts.append(_table(item, for_phones))
        elif isinstance(item, Heading):
            parts.append(f"<h{level}>{safe(item.text)}</h{level}>")
        elif isinstance(item, Lines):
            parts.append(f"<ul>{''.join(f'<li>{safe(line)}</li>' for line in item.items)}</ul>")
        elif isinstance(item, Code):
            lines = "\n".join(map(safe, item.text.split("\n")))
            parts.append(f'<pre class="wide">{lines}</pre>')
        else:
            parts.append(f"<p>{safe(item)}</p>")
    return "\n".join(parts)


def _table(table: Table, for_phones: bool) -> str:
    """A table that a phone cannot hold is given twice, the second time in narrow parts."""
    broad, narrow = (
        "".join(map(_part, fitted(table, width)))
        for width in (_BROAD_CHARACTERS, _NARROW_CHARACTERS)
    )
    if broad == narrow or not for_phones:
        return broad
    return f'<div class="broad">{broad}</div><div class="narrow">{narrow}</div>'


def _part(columns: Sequence[Column]) -> str:
    def cell(tag: str, lines: list[str], column: Column) -> str:
        is_long = any(is_breakable(word) for line in lines for word in line.split())
        kind = ' class="number"' if column.is_numeric else ' class="long"' if is_long else ""
        return f"<{tag}{kind}>{'<br>'.join(safe(line.rstrip()) for line in lines)}</{tag}>"

    rows = [
        "".join(cell("td" if k else "th", column.cells[k], column) for column in columns)
        for k in range(len(columns[0].cells))
    ]
    body = "".join(f"<tr>{row}</tr>" for row in rows[1:])
    return f'<div class="wide"><table><thead><tr>{rows[0]}</tr></thead><tbody>{body}</tbody></table></div>'


def formula(label: str, expression: Any) -> str:
    from sympy import mathml

    return (
        f'<p>{prose(label)}</p><div class="wide"><math '
        f'display="block">{mathml(expression, printer="presentation")}</math></div>'
    )


def figure(drawn: "Figure", description: str) -> str:
    from auctionlab.report.figures.canvas import image

    data = base64.b64encode(image(drawn, "svg")).decode()
    return f'<p><img alt="{safe(description)}" src="data:image/svg+xml;base64,{data}"></p>'


def fragment(result: Result) -> str:
    # The classes keep a notebook from reading dollar signs in names as mathematics.
    content = blocks(blocks_of(result), for_phones=False, level=3)
    return f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'


def page(title: str, parts: Iterable[str]) -> str:
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    body = "\n".join(parts)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>{safe(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><main><h1>{safe(title)}</h1>\n{body}\n</main></body></html>\n"
    )
