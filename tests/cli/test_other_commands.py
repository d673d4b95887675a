import json
import re

import numpy as np
import pytest
from PIL import Image

import thresholding as th
from support import METHODS, command, page
from thresholding._cli.method_flags import FLAG_MEANINGS
from thresholding._core import kernels
from thresholding._files.pipeline.options import parameters_of


def test_version_methods_and_help(capsys):
    assert command("--version") == 0
    assert kernels.LEVEL in capsys.readouterr().out
    assert command("methods") == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines if line[0] != " "] == METHODS
    assert command("binarize", "--help") == 0
    assert "examples:" in capsys.readouterr().out
    assert command() == 2


def test_compare_draws_the_page_and_each_result(tmp_path):
    scan, sheet = tmp_path / "scan.png", tmp_path / "sheet.png"
    Image.fromarray(page()).save(scan)
    assert command("compare", scan, "-o", sheet) == 0
    assert command("compare", scan, "-o", sheet) == 1
    assert command("compare", scan, "-o", scan, "--overwrite") == 2
    assert command("compare", scan, "-o", sheet, "-m", "otsu", "--overwrite") == 0
    windows = np.lib.stride_tricks.sliding_window_view(np.asarray(Image.open(sheet)), (61, 83))
    for panel in (page(), th.binarize(page(), "otsu") * np.uint8(255)):
        assert (windows == panel).all(axis=(2, 3)).any()


def test_score_pairs_files_by_name(tmp_path, capsys):
    results, truths = tmp_path / "results", tmp_path / "truths"
    results.mkdir(), truths.mkdir()
    truth, result = page(dtype="bool"), th.binarize(page(), "niblack", window_size=3)
    for name, mask in (("a", result), ("b", truth)):
        Image.fromarray(mask).save(results / f"{name}.tif")
        Image.fromarray(truth).save(truths / f"{name}.png")
    assert command("score", results, truths, "--json") == 0
    report = json.loads(capsys.readouterr().out)
    assert report["pages"]["a"] == th.metrics.score(result, truth)
    assert report["pages"]["b"]["psnr"] is None
    assert report["mean"]["f_measure"] == pytest.approx(
        (report["pages"]["a"]["f_measure"] + 100) / 2
    )
    (truths / "b.png").unlink()
    assert command("score", results, truths) == 1
    printed = capsys.readouterr()
    assert "b.tif: no truth" in printed.err
    assert f"{th.metrics.f_measure(result, truth):.2f}" in printed.out


def test_every_method_flag_says_what_it_means(capsys):
    flags = {parameter for name in METHODS for parameter in parameters_of(name)}
    assert flags == set(FLAG_MEANINGS)
    assert command("binarize", "--help") == 0
    assert "the side of the window around each pixel" in " ".join(capsys.readouterr().out.split())


def test_a_doi_stays_with_its_paper(capsys):
    assert command("methods", "otsu") == 0
    otsu, chung = capsys.readouterr().out.split("\n\n")[-2:]
    assert (otsu.split()[0], otsu.split()[-1]) == ("Otsu,", "doi:10.1109/TSMC.1979.4310076")
    assert (chung.split()[0], chung.split()[-1]) == ("Chung", "doi:10.1016/j.amc.2009.02.061")


@pytest.mark.parametrize("name", METHODS)
def test_a_method_is_explained(name, capsys):
    assert command("methods", name) == 0
    text = capsys.readouterr().out
    assert text.startswith(f"{name}: ")
    for parameter in parameters_of(name):
        assert re.search(rf"^  --{parameter.replace('_', '-')}\b.*\n      \S", text, re.M), (
            parameter
        )
