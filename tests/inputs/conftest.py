import pytest

from tests.inputs import small
from tests.support.workbooks import convert, write_xlsx

# An error last in its row and alone in the last row, which a reader that sees blanks would trim away.
FORMULAS = {"Faults": [[1, "=1/0", '=""', "=1+1", "#N/A"], [], ["=NA()"]]}


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """By format, the small closing and a sheet of formulas, as LibreOffice calculates and saves them."""
    folder = tmp_path_factory.mktemp("saved")
    source = write_xlsx(tmp_path_factory.mktemp("typed") / "closing.xlsx", small.sheets() | FORMULAS)
    return {
        extension: convert([source], extension, folder)[0] for extension in ("xlsx", "xlsm", "xls", "ods")
    }
