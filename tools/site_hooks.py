"""What mkdocs adds to the plain manual: the papers' evidence, the docstrings, and formulas as MathML."""

import dataclasses
import html
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

import auctionlab

ROOT = Path(__file__).resolve().parents[1]


def on_files(files: Files, config: Any) -> Files:
    for path in sorted(ROOT.glob("proofs/*/*")):
        place = path.relative_to(ROOT).as_posix().replace("README.md", "index.md")
        files.append(File.generated(config, place, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri == "library.md":
        markdown += "\n## All names\n"
        for name in sorted(auctionlab.__all__, key=str.lower):
            found = getattr(auctionlab, name)
            markdown += f"\n::: {found.__module__}.{name}\n"
            if dataclasses.is_dataclass(found):
                fields = (own.name for own in dataclasses.fields(found) if own.name[0] != "_")
                markdown += f"\nFields: `{'`, `'.join(fields)}`.\n"
    return re.sub(r"\]\(\.\./((?:\.\./)?proofs/[\w-]+)/README\.md", r"](\1/index.md", markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Browsers draw MathML themselves, so the site needs no script from elsewhere."""

    def formula(found: re.Match[str]) -> str:
        display = "block" if found[1] == "div" else "inline"
        return convert(html.unescape(found[2]), display=display)

    return re.sub(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', formula, content)
