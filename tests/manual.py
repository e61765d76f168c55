"""Reads the manual's pages, for the tests that run their examples and for the script that takes their pictures."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def all_blocks(page):
    """The language and the text of each fenced block, in order."""
    return re.findall(r"^```(\w+)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


def blocks(page, language):
    return [block for own, block in all_blocks(page) if own == language]
