"""Where the checkout is, and the tables of its manual."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def manual_rows(page, heading):
    """The rows of the tables under one heading of the manual: each first cell, and the others."""
    section = (ROOT / "docs" / page).read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| ")]
    return {first: others for first, *others in rows}
