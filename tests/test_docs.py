"""The examples in docstrings and docs run, and the docs name all that is public."""

import doctest
import re
import shlex

import numpy as np
import pytest
from PIL import Image

import thresholding as th
from support import METHODS, ROOT, command, page
from thresholding import metrics

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_examples(text, name, **names):
    test = doctest.DocTestParser().get_doctest(text, names, name, name, 0)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test).failed == 0
    return len(test.examples)


@pytest.mark.parametrize("module", ["thresholding", "thresholding.metrics", "thresholding.dask"])
def test_docstrings(module):
    extra = {"da": pytest.importorskip("dask.array")} if module.endswith("dask") else {}
    module, count = pytest.importorskip(module), 0
    for name in module.__all__:
        function = getattr(module, name)
        count += run_examples(function.__doc__, name, np=np, **{name: function}, **extra)
    assert count


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_pages(path, tmp_path, monkeypatch):
    text = path.read_text("utf-8")
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (path.parent / link).exists(), link
    for word, library in (("dask", "dask.array"), (".pdf", "pypdfium2")):
        if word in "".join(re.findall(r"```.*?```", text, re.S)):
            pytest.importorskip(library)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scans").mkdir()
    for name in ("sample.png", "scan.jpg", "scans/a.png", "book.pdf", "book.tif"):
        Image.fromarray(page()).save(name)
    Image.fromarray(page(dtype="bool")).save("truth.png")
    run_examples("\n".join(re.findall(r"```pycon\n(.*?)```", text, re.S)), path.name)
    for line in re.findall(r"^\$ thresholding (.*)", text, re.M):
        assert command(*shlex.split(line, comments=True)) == 0, line


def test_every_public_name_is_documented():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    named = [name for name in th.__all__ if name.removeprefix("threshold_") not in METHODS]
    for name in [*named, *METHODS, *metrics.__all__]:
        assert re.search(f"`{name}[`(]", text), name
