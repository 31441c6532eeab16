"""Limits on input, set well above real use. docs/limits.md states them."""

MAX_FILE_BYTES = 256 * 2**20
# Levels of one expression inside another. A run of one operator is one level.
MAX_NESTING = 1000
MAX_ARRAY_CELLS = 50_000_000
MAX_UNPACKED_WORKBOOK_BYTES = 512 * 2**20
MAX_INTEGER = 2**63 - 1
