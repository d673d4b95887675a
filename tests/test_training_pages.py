"""The pages to train on are repeatable, and their labels lie on their marks."""

from importlib import import_module

import numpy as np
import pytest
from PIL import Image, ImageFont

from support import ROOT, page
from thresholding._methods import auto
from thresholding._methods.auto.cells import cells_of
from thresholding._methods.auto.colour import Chroma

KINDS = "document soft form ledger hues brochure banded chart report poster screen small_type desk"
KINDS += " black_edged fragment receipt plain shaken two_sided notebook roomy_desk"
KINDS += " newsprint answer_sheet ruled_panels hued_chart"
KINDS += " gutter book book_scanner sign objects hued_title pitted_desk slip pasted"
KINDS += " hued_label illustrated"


@pytest.fixture
def training(monkeypatch):
    """Imports its modules, with Pillow's own font in place of Debian's."""
    for library in ("cv2", "skimage", "matplotlib", "reportlab", "pypdfium2"):
        pytest.importorskip(library)
    monkeypatch.syspath_prepend(ROOT)
    from training import charts, lettering, scenery

    class OneFont:
        def truetype(self, path, size):
            return ImageFont.load_default(size)

    monkeypatch.setattr(lettering, "font_files", lambda family: [family])
    monkeypatch.setattr(lettering, "ImageFont", OneFont())
    monkeypatch.setattr(charts, "_CHARTS", 3)  # to save time
    monkeypatch.setattr(scenery, "_ALBUM", 2)
    return lambda name: import_module(f"training.{name}")


@pytest.fixture
def drawn(training, tmp_path):
    for folder in ("surfaces", "paintings"):
        (tmp_path / folder).mkdir()
        blotches = np.random.default_rng(0).integers(60, 200, (12, 12, 3), np.uint8)
        Image.fromarray(blotches).resize((200, 200)).save(tmp_path / folder / "one.jpg")
    pages, scenery = training("pages"), training("scenery").Scenery(tmp_path)
    files = map(training, ("worn_pages", "scenes", "pages"))
    kinds = {name: file for file in files for name in vars(file)}

    def draw(kind, seed):
        rng = np.random.default_rng(seed)
        style = pages.random_style(rng, (12, 40), 0.4, scenery)
        return getattr(kinds[kind], kind)(rng, (304, 424), style)

    return draw


def contrast(image, writing):
    """How much lighter the ground is than the writing right beside it."""
    steps, edges = np.diff(image.mean(0), axis=0), np.diff(writing.astype(int), axis=0)
    return -(steps * edges).sum() / max(np.abs(edges).sum(), 1)


def test_a_seed_gives_one_page(drawn):
    np.testing.assert_equal(drawn("desk", 1), drawn("desk", 1))
    assert drawn("desk", 1).page.tobytes() != drawn("desk", 2).page.tobytes()


@pytest.mark.parametrize("kind", KINDS.split())
def test_labels_lie_on_their_marks(training, drawn, kind):
    mark, judged = training("labels").Mark, 0
    for seed in range(8):
        image, marks, grounds, reversible = drawn(kind, seed)
        assert image.dtype == np.uint8
        assert image.shape[1:] == marks.shape
        # A light rule along a bar's edge has the lighter paper on one side.
        unfit = reversible | (marks == mark.LIGHT) & training("randomness").dilated(grounds == 0, 5)
        for which, sign in ((mark.DARK, 1), (mark.LIGHT, -1)):
            if (writing := (marks == which) & ~unfit).mean() > 0.01:
                judged += 1
                assert sign * contrast(image, writing) > abs(contrast(image, writing[::-1]))
    assert judged >= 3


def test_a_real_pages_labels_stay_on_its_ink(training, tmp_path):
    (tmp_path / "truth").mkdir()
    Image.fromarray(page((300, 420))).save(file := tmp_path / "one.png")
    Image.fromarray(page((300, 420), dtype="bool")).save(tmp_path / "truth" / "one.png")
    for seed in range(12):
        example = training("real").recaptured(np.random.default_rng(seed), file, file)
        assert contrast(example.page, example.marks == 1) > 0.5


def test_a_real_page_is_read_in_colour_only_if_it_has_any(training, tmp_path):
    (tmp_path / "truth").mkdir()
    grey, truth = page((60, 80)), page((60, 80), dtype="bool")
    Image.fromarray(truth).save(tmp_path / "truth" / "one.png")
    for suffix, blue, planes in (("png", grey, 1), ("jpg", grey // 2, 3)):
        Image.fromarray(np.dstack([grey, grey, blue])).save(file := tmp_path / f"one.{suffix}")
        found, ink = training("real").read(file)
        assert found.shape == (planes, 60, 80)
        assert abs(found[-1].mean() - blue.mean()) < 3
        np.testing.assert_array_equal(ink, ~truth)


def test_the_stroke_network_learns_from_what_auto_gives_it(training, drawn, monkeypatch):
    pytest.importorskip("torch")
    strokes, samples, given = training("strokes"), training("samples"), []
    monkeypatch.setattr(strokes, "_LOGIT_NOISE", [0])
    monkeypatch.setattr(strokes, "pick", lambda rng, choices: choices[0])
    monkeypatch.setattr(auto, "at_working_scale", lambda page, workers: (page, 1))

    def recording(recipe, workers, context, *others):
        given.append((recipe.planes(), context))
        return networks.strokes(recipe, workers, context, *others)

    networks = auto.networks()
    for seed in range(4):
        example = drawn("desk", seed)
        sample = samples.for_strokes(example)
        chroma = sample.hues and Chroma(*sample.hues[:2])
        ready = auto.Prepared(sample.page, chroma, cells_of(sample.page, 1))
        ready.examine(networks._replace(strokes=recording), 1, 1)
        view = strokes.view_of(np.random.default_rng(0), networks.areas, sample, ready.cells)
        np.testing.assert_equal((view.recipe.planes(), view.context), given[-1])


@pytest.mark.parametrize("ground", ["TINT", "SOLID"])
def test_writing_that_differs_only_in_hue_follows_the_fill_that_it_is_told(training, ground):
    pytest.importorskip("torch")
    labels, samples = training("labels"), training("samples")
    mark, predicted = labels.Mark, labels.AreaKind
    own = (mark.DARK, mark.DARK_RIM) if ground == "TINT" else (mark.LIGHT, mark.LIGHT_RIM)
    fills = samples.AREA * np.int16([[predicted.SOLID], [predicted.TINT], [predicted.PICTURE]])
    codes = np.int16(own) + fills + samples.BACKGROUND * int(labels.Background[ground])
    training("strokes")._follow_the_fill(codes, np.ones(codes.shape, bool))
    expected = [(mark.LIGHT, mark.LIGHT_RIM), (mark.DARK, mark.DARK_RIM), own]
    np.testing.assert_array_equal(codes % samples.BACKGROUND, expected)
    assert (codes & samples.REVERSIBLE).any(1).tolist() == [False, False, True]


def test_no_kind_of_area_erases_writing(training):
    labels = training("labels")
    for ground in labels.Background:
        for predicted in labels.AreaKind:
            dark, dark_rim, light, light_rim = (
                labels.targets_for(labels.Mark[name], ground, predicted)
                for name in ("DARK", "DARK_RIM", "LIGHT", "LIGHT_RIM")
            )
            assert (dark[0], dark_rim[0], light[0], light_rim[0]) == (True, False, False, True)
            assert not dark_rim[1]
            assert not light[1]


def test_a_washed_out_page_is_paler_and_keeps_its_labels(training):
    fading, writing = training("fading"), ~page((300, 420), dtype="bool")
    sharp = training("labels").on_paper(np.uint8(240 - 220 * writing)[None], writing)
    for seed in range(6):
        faded = fading.washed_out(np.random.default_rng(seed), sharp, fading.POOR_COPY)
        assert 0.5 < contrast(faded.page, writing) < 0.5 * contrast(sharp.page, writing)
        assert (faded.marks[writing] != 0).all()
        assert (faded.marks[writing] == 1).mean() > 0.5
