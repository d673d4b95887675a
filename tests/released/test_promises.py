"""Whatever a release offered is still there, and still does the same. Things may be added."""

import json
import pickle
from pathlib import Path

import pytest
from PIL import Image

import thresholding as th
from released import record
from support import command, page

RECORDS = sorted(Path(__file__).parent.glob("*.json"))
# The changelog gives the upgrade step for each.
NEW_DEFAULTS = {
    ("read_pages", "colour"): "True",
    ("convert", "keep_structure"): "None",
    ("binarize", "--keep-structure"): "None",
}
# The changelog says that these may differ in their last bits. Their twins' tests bound them.
SUMMED = "sauvola", "niblack", "wolf", "nick", "phansalkar", "bradley", "singh", "savakis"
LAST_BITS = {f"4 float64 {name} threshold" for name in SUMMED}
LAST_BITS |= {"4 float64 local mean", "4 float64 volume"}


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text("utf-8"))


def test_there_is_a_record():
    assert RECORDS


@pytest.mark.parametrize("module", record.MODULES)
def test_functions_take_the_same_calls(release, module):
    pytest.importorskip(module, exc_type=ImportError)
    today = record.functions(module)
    for name, before in release["functions"].get(module, {}).items():
        positional = [parameter for parameter in before if parameter[1].startswith("POSITIONAL")]
        assert today[name][: len(positional)] == positional, name
        before = [
            [key, kind, NEW_DEFAULTS.get((name, key), default)] for key, kind, default in before
        ]
        assert [parameter for parameter in before if parameter not in today[name]] == [], name
        added = [parameter for parameter in today[name] if parameter not in before]
        assert all(default is not None for _, _, default in added), name


def test_methods_keep_their_parameters_and_defaults(release):
    today = record.method_defaults()
    for name, before in release["methods"].items():
        assert before.items() <= today[name].items(), name
    assert th.methods()["otsu"]._fields[:3] == ("name", "summary", "parameters")
    assert isinstance(th.__version__, str)


def test_commands_keep_their_flags(release):
    today = record.commands()
    for name, before in release["commands"].items():
        for flag, was in before.items():
            now = today[name][flag]
            if (name, flag) in NEW_DEFAULTS:
                was = {**was, "default": NEW_DEFAULTS[name, flag]}
            assert set(was["choices"] or ()) <= set(now["choices"] or was["choices"] or ()), flag
            assert {**now, "choices": None} == {**was, "choices": None}, flag
        assert not [f for f, now in today[name].items() if now["required"] and f not in before]


def test_fixed_methods_give_the_same_bytes(release):
    today = record.digests()
    changed = {name for name, digest in release["digests"].items() if today[name] != digest}
    assert changed <= LAST_BITS


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("--version", 0),
        ("methods", 0),
        ("binarize scan.png -o out.png", 0),
        ("binarize scan.png -o truth.png --skip-existing", 0),
        ("compare scan.png -o sheet.png -m otsu", 0),
        ("score truth.png truth.png", 0),
        ("binarize scan.png -o truth.png", 1),
        ("binarize scan.png missing.png -o out", 1),
        ("compare missing.png -o sheet.png", 1),
        ("score truth.png missing.png", 1),
        ("", 2),
        ("binarize scan.png", 2),
        ("binarize scan.png -o scan.png --overwrite", 2),
        ("binarize scan.png -o out.png -m nothing", 2),
        ("binarize scan.png -o out.png -m otsu --k 1", 2),
        ("compare scan.png -o sheet.jpg", 2),
    ],
)
def test_exit_statuses(line, status, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(page()).save("scan.png")
    Image.fromarray(page(dtype="bool")).save("truth.png")
    assert command(*line.split()) == status


def test_an_interruption_exits_with_130(tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    Image.fromarray(page()).save(tmp_path / "scan.png")
    monkeypatch.setattr(Image, "open", interrupt)
    assert command("compare", tmp_path / "scan.png", "-o", tmp_path / "sheet.png") == 130


def test_functions_that_the_release_pickled_still_load():
    for name in th.__all__:
        if name.startswith("threshold_"):
            stored = f"cthresholding._methods.{name.removeprefix('threshold_')}\n{name}\n."
            assert pickle.loads(stored.encode()) is getattr(th, name)
