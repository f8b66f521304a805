"""Every registered job on its own template: from its button to the cells that the command line writes."""

import openpyxl
import pytest

from tests.support.command import run
from tests.support.excel import Excel
from tests.support.excel_members import chart_objects
from xlriskadj.jobs._job import jobs
from xlriskadj.templates._template import templates


def cells(sheet):
    """Each filled cell's value and look. XlsxWriter keeps 16 digits of a number."""
    return {
        cell.coordinate: (
            float(f"{cell.value:.16G}") if isinstance(cell.value, float) else cell.value,
            cell.number_format,
            cell.font.b,
            cell.fill.fgColor.rgb[2:] if cell.fill.fill_type else None,
            cell.alignment.horizontal,
        )
        for row in sheet.iter_rows()
        for cell in row
        if cell.value not in (None, "")
    }


@pytest.mark.parametrize("job", jobs().values(), ids=list(jobs()))
def test_the_button_writes_the_command_lines_cells(job, tmp_path):
    template = tmp_path / "book.xlsx"
    template.write_bytes(templates()[job.template].shipped_file.read_bytes())
    assert run(job.name, template, "-o", tmp_path / "file.xlsx").status == 0
    expected = openpyxl.load_workbook(tmp_path / "file.xlsx")

    excel = Excel()
    excel.open(template)
    inputs = excel.sheet_names
    message = excel.press(job.label)
    assert message == "" or "is done, with warnings" in message
    assert excel.sheet_names == inputs + expected.sheetnames
    assert f"{job.label}: The input is in order. The results are up to date." in excel.press("Check Inputs")
    assert "Input Check" not in excel.sheet_names

    live = openpyxl.load_workbook(excel.model.save(tmp_path / "live.xlsx"))
    for sheet in expected:
        assert cells(live[sheet.title]) == cells(sheet), sheet.title
        assert live[sheet.title].merged_cells.ranges == sheet.merged_cells.ranges
        for letter, column in sheet.column_dimensions.items():
            width = excel.range(f"{letter}1", sheet.title).vba_get("ColumnWidth")
            assert width == pytest.approx(column.width, abs=1)  # The file's width includes the padding.
        assert live[sheet.title].freeze_panes == sheet.freeze_panes
        assert len(chart_objects(excel.book.sheet_named(sheet.title)).items) == len(sheet._charts)
