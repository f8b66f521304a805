"""The .xlam, built without Excel."""

import io
import re
import tempfile
import zipfile
from pathlib import Path

from pyopenvba import ExcelFile  # type: ignore[import-untyped]

from xlriskadj.hosts.excel.environment import Environment
from xlriskadj.hosts.excel.vba_source import modules

ADDIN_NAME = "xlriskadj.xlam"


def addin_bytes(environment: Environment) -> bytes:
    """An add-in that starts that Python and no other."""
    with zipfile.ZipFile(io.BytesIO(_with_vba(modules(environment)))) as package:
        parts = {name: package.read(name) for name in package.namelist()}
    parts["docProps/core.xml"] = re.sub(
        rb"(<dc:creator>|<cp:lastModifiedBy>)[^<]*", rb"\1xlriskadj", parts["docProps/core.xml"]
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as package:
        for name, part in parts.items():
            package.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _with_vba(sources: dict[str, str]) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        empty, filled = Path(folder, "empty.xlam"), Path(folder, ADDIN_NAME)
        with ExcelFile.create_new(empty) as addin:
            project = addin.vba_project()
            project.delete_module("Module1")
            for name, source in sources.items():
                lines = source.replace("\n", "\r\n")
                if name in project.module_names():
                    addin.set_module(name, lines)
                else:
                    project.add_module(name, lines)
            addin.save(filled)
        return filled.read_bytes()
