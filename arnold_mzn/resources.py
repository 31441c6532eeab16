"""Where the grammar, the templates and the demo ward lie."""

from pathlib import Path


def resource_folder(name: str) -> Path:
    """A wheel holds the folder inside the package; a checkout holds it at the top level."""
    package = Path(__file__).resolve().parent
    return package / name if (package / name).is_dir() else package.parent / name
