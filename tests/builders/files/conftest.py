import openpyxl
import pytest


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes, and gives the path."""

    def write(content, name="farm.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def book(tmp_path):
    """Saves a workbook whose sheets are lists of rows, or dicts of cells such as {"A1": 1}.

    `edit` is given the openpyxl workbook before it is saved.
    """

    def book(edit=None, **sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for name, content in sheets.items():
            sheet = workbook.create_sheet(name)
            if isinstance(content, dict):
                for place, value in content.items():
                    sheet[place] = value
            else:
                for row in content:
                    sheet.append(row)
        if edit:
            edit(workbook)
        workbook.save(tmp_path / "farm.xlsx")
        return tmp_path / "farm.xlsx"

    return book
