import csv
import io
from pathlib import Path

import openpyxl
import pytest

from arnold_mzn.loading.load import load_problem
from arnold_mzn.model.reading import read_model


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Write a file into a scratch folder: text, bytes, rows, or rows by sheet for a workbook."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append([None if cell == "" else cell for cell in row])
            book.save(path)
            return path
        if isinstance(content, list):
            stream = io.StringIO()
            csv.writer(stream).writerows(content)
            content = stream.getvalue()
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def load(save):
    """The problem that a model and a folder of these files make."""

    def read(model, files, **options):
        for name, content in files.items():
            save(f"in/{name}", content)
        return load_problem(read_model(save("model.mzn", model)), [Path("in")], **options)

    return read
