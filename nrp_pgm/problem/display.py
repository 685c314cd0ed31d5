"""Notebook displays."""

from html import escape
from typing import Any


def html_table(title: str, frame: Any) -> str:
    """A title and a shortened DataFrame, with all text escaped."""
    shown = frame.map(_shortened)
    table = shown.to_html(max_rows=20, index=False, escape=True, border=0)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>{table}</div>'


def _shortened(cell: object) -> str:
    text = ", ".join(cell) if isinstance(cell, tuple) else str(cell)
    return text if len(text) <= 80 else f"{text[:79]}…"
