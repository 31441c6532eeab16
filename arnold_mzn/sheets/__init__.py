"""Spreadsheets as data and as solutions. What they hold leaves this package as .dzn text."""

from pathlib import Path

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
SUFFIXES = (".csv", ".tsv", *WORKBOOK_SUFFIXES)


def is_sheet(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES


def is_passed_over(path: Path) -> bool:
    """Hidden, Excel's lock file, or a folder such as the page keeps for itself."""
    return path.name.startswith((".", "~$", "__"))
