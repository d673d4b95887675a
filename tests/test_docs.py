"""The examples in docstrings and docs run, and the docs name all that is public."""

import ast
import doctest
import inspect
import re
import shlex
import typing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import thresholding as th
from support import GLOBAL, METHODS, ROOT, command, page
from thresholding import files, metrics
from thresholding._methods.table import TABLE

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def run_examples(text, name, **names):
    test = doctest.DocTestParser().get_doctest(text, names, name, name, 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed == 0
    return len(test.examples)


@pytest.mark.parametrize(
    "module",
    [
        "thresholding",
        *(f"thresholding.{n}" for n in ("metrics", "dask", "opencv", "imagej", "rank", "files")),
    ],
)
def test_docstrings(module):
    extra = {"da": pytest.importorskip("dask.array")} if module.endswith("dask") else {}
    module, count = pytest.importorskip(module), 0
    for name in module.__all__:
        function = getattr(module, name)
        if callable(function):
            count += run_examples(function.__doc__, name, np=np, **{name: function}, **extra)
    assert count


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_pages(path, tmp_path, monkeypatch):
    text = path.read_text("utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (path.parent / link).exists(), link
    for word, library in (("dask", "dask.array"), (".pdf", "pypdfium2"), (".pdf", "pikepdf")):
        if word in "".join(re.findall(r"```.*?```", text, re.S)):
            pytest.importorskip(library)
    monkeypatch.chdir(tmp_path)
    for name in ("sample.png", "scan.jpg", "scans/a.png", "photos/a.jpg", "book.pdf", "book.tif"):
        Path(name).parent.mkdir(exist_ok=True)
        Image.fromarray(page()).save(name)
    Image.fromarray(page(dtype="bool")).save("truth.png")
    Path("analysis.py").touch()
    run_examples("\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S)), path.name)
    for line in re.findall(r"^\$ thresholding (.*)", text, re.M):
        assert command(*shlex.split(line, comments=True)) == 0, line


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    named = [name for name in th.__all__ if name.removeprefix("threshold_") not in METHODS]
    for name in [*named, *METHODS, *metrics.__all__, *files.__all__]:
        assert re.search(f"`{name}[`(]", text), name


def parameter_entries(function):
    """{name: description} from the docstring as the source has it, and an editor shows it."""
    text = ast.get_docstring(ast.parse(inspect.getsource(function)).body[0])
    assert text == inspect.getdoc(function)
    found = re.findall(r"^([\w, *]+?)(?: : .*)?\n((?:    .*\n)+)", text + "\n", re.M)
    return {name.strip("*"): words for names, words in found for name in names.split(", ")}


@pytest.mark.parametrize(
    "name",
    [*(name for name in th.__all__ if name != "methods"), "convert", "read_pages", "write_pages"],
)
def test_every_parameter_is_described_and_typed(name):
    function = getattr(th, name, None) or getattr(files, name)
    signature = inspect.signature(function)
    assert set(signature.parameters) <= set(parameter_entries(function))
    hints = typing.get_type_hints(function, localns={"Figure": object})
    assert {key for key, hint in hints.items() if hint is typing.Any} <= {"params"}


@pytest.mark.parametrize("parameter", ["hist", "mask", "workers"])
def test_repeated_descriptions_are_alike(parameter):
    entries = [parameter_entries(getattr(th, f"threshold_{name}")) for name in GLOBAL]
    assert len({found[parameter] for found in entries if parameter in found}) == 1


def test_the_type_of_method_names_lists_them_all():
    assert list(typing.get_args(th.MethodName)) == METHODS


def test_the_architecture_page_names_real_files():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    names = set(re.findall(r"`([\w/]+\.(?:py|pyx|pxd|h|c))`", text))
    folders = [ROOT / "_ext", ROOT / "tests", Path(th.__file__).parent]
    files = [path.as_posix() for folder in folders for path in folder.rglob("*.*")]
    assert [name for name in names if not any(f.endswith(f"/{name}") for f in files)] == []


@pytest.mark.parametrize("name", METHODS)
def test_a_method_lives_in_the_file_of_its_name(name):
    assert TABLE[name].described_by().__module__ == f"thresholding._methods.{name}"


def test_a_type_checker_sees_every_public_name():
    tree = ast.parse(Path(th.__file__).read_text("utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    assert set(th.__all__) <= {alias.name for node in imports for alias in node.names}


def test_the_changelog_begins_with_this_version():
    text = (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert re.findall(r"^## (\S+)", text, re.M)[0] == th.__version__
