"""Users' text, made safe to print."""


def printable(text: str) -> str:
    """On one line, and without the control characters by which a name could drive the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
