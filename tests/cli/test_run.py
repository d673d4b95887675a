"""`thresholding run` is Python, with the threshold functions patched."""

import os

import pytest

from support import command, run_python

pytest.importorskip("skimage")
pytestmark = pytest.mark.skipif("LD_PRELOAD" in os.environ, reason="it runs no kernel of its own")


def run(*arguments, **environment):
    return run_python("-m", "thresholding", "run", *arguments, **environment)


@pytest.mark.parametrize(
    "ending",
    [
        "sys.exit(3)",
        "raise KeyboardInterrupt",
        "def broken(:",
        "import numpy, skimage.filters; skimage.filters.threshold_sauvola(numpy.eye(9), 4)",
    ],
)
@pytest.mark.parametrize("as_module", [False, True])
def test_arguments_status_and_traceback_are_pythons(tmp_path, monkeypatch, ending, as_module):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    monkeypatch.setenv("PYTHON_GIL", "1")  # or importing scikit-image turns it on with a warning
    text = f"import sys\nprint(sys.argv, sys.path, __name__, __file__)\n{ending}\n"
    (tmp_path / "analysis.py").write_text(text)
    words = [
        *(["-m", "analysis"] if as_module else ["analysis.py"]),
        "--help",
        "--also",
        "--",
        "a b",
    ]
    ours, plain = run(*words), run_python(*words)
    assert plain.returncode != 0
    assert (ours.returncode, ours.stdout, ours.stderr) == (
        plain.returncode,
        plain.stdout,
        plain.stderr,
    )


def test_the_program_and_its_workers_are_patched(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("MARK = 'own'")
    (script := tmp_path / "analysis.py").write_text("""
import multiprocessing, sitecustomize
from skimage.filters import threshold_multiotsu, threshold_otsu
def patched():
    return ["thresholding's" in repr(f) for f in (threshold_otsu, threshold_multiotsu)]
if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(patched(), pool.apply(patched), getattr(sitecustomize, "MARK", None))
""")
    assert run(script).stdout == "[True, False] [True, False] None\n"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path))
        assert (
            run("--also", "threshold_multiotsu", script).stdout == "[True, True] [True, True] own\n"
        )


@pytest.mark.parametrize(
    ("words", "cause"), [([], "name a script"), (["--also", "otsu", "a.py"], "unknown function")]
)
def test_mistakes(words, cause, capsys):
    assert command("run", *words) == 2
    assert cause in capsys.readouterr().err


def test_within_a_longer_lived_process():
    assert command("run", "-c", "raise SystemExit(7)") == 7
