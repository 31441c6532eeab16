"""Spreadsheets as data and as solutions. What they hold leaves this package as .dzn text."""

from pathlib import Path

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm")


def is_sheet(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES
