"""Replaces Unicode look-alikes, such as a no-break space or a minus sign, with their ASCII forms."""

from __future__ import annotations

import re

_LOOKALIKES = dict.fromkeys("\xa0\u2007\u2009\u202f", " ") | dict.fromkeys("\ufeff\u200b\u200e\u200f", "")
_LOOKALIKES |= {"\u2212": "-", "\u2013": "-", "\u2011": "-", "\u2019": "'"}


def normalize(text: str) -> str:
    """Replace the characters that only look like a space, a sign, a digit or a bracket."""
    for lookalike, meant in _LOOKALIKES.items():
        text = text.replace(lookalike, meant)
    # The full-width forms of East Asian keyboards mirror ASCII.
    return re.sub("[\uff01-\uff5e]", lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
