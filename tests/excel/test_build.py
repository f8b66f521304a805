"""The built add-in, checked as a file."""

import re

import pytest
from openxml_audit import OpenXmlValidator
from pyopenvba import ExcelFile
from pyopenvba.apps.excel import ExcelApplication
from pyopenvba.interpreter import parse_module
from pyopenvba.interpreter._preprocess import strip_directives
from pyvbaanalysis import ConditionalCompilationEnvironment, analyze_office_file

from tests.support.command import run
from tests.support.excel import built_modules
from xlriskadj.hosts.excel.vba_source import literal

PLATFORMS = {
    "64-bit Windows": {"Mac": False, "Win64": True},
    "32-bit Windows": {"Mac": False, "Win64": False},
    "macOS": {"Mac": True, "Win64": False},
}


@pytest.fixture(scope="module")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlriskadj.xlam"
    assert run("addin", "build", "-o", path).status == 0
    return path


def test_the_package_is_valid(addin):
    assert OpenXmlValidator().validate(addin).errors == []
    with ExcelFile(addin) as opened:
        assert opened.validate() == []
        assert opened.vba_modules() == built_modules()


@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_vba_passes_both_checkers(addin, platform):
    for name, source in built_modules().items():
        parse_module(strip_directives(source, constants=PLATFORMS[platform]), name=name)
    constants = ConditionalCompilationEnvironment({"VBA7": True, **PLATFORMS[platform]})
    found = analyze_office_file(addin, conditional_compilation=constants)
    assert [(name, item.code, item.message) for name, items in found.items() for item in items] == []


def test_the_vba_keeps_to_the_compilers_limits():
    for name, source in built_modules().items():
        assert source.isascii(), name
        assert max(map(len, source.splitlines())) <= 1023, name
        assert not re.search(r"(.* _\r\n){25}", source), name


@pytest.mark.parametrize(
    "text", ["", 'say "no"', "\u03c3 \u2264 1\n\u0141\u00f3d\u017a", "long " * 200, "\u00e9" * 255]
)
def test_any_text_survives_as_a_vba_literal(text):
    model = ExcelApplication()
    model.add_module(f"Function Probe()\nProbe = {literal(text)}\nEnd Function")
    assert model.run("Probe") == text


def test_a_wrong_file_name_is_refused(tmp_path):
    assert run("addin", "build", "-o", tmp_path / "book.xlsx").status == 2
    assert not list(tmp_path.iterdir())
