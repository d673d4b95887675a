"""--keep-structure with --pages: labels and links follow, and dropped pages leave no trace."""

import pytest

from pdfs import Name, add_page, by_poppler, image, output_of, pikepdf, words
from support import command, page, shared


@pytest.fixture
def book(tmp_path, monkeypatch):
    """Six pages, of which the tests keep the second, the fourth and the fifth."""
    monkeypatch.chdir(tmp_path)
    with pikepdf.new() as pdf:
        for number in range(6):
            add_page(pdf, (144, 72), words(mark(number)))
        yield pdf


def mark(number):
    return f"kept{number}" if number in (1, 3, 4) else f"PRIVATE{number}"


def new(pdf, **entries):
    return pdf.make_indirect(pikepdf.Dictionary(**entries))


def trimmed(pdf):
    pdf.save("in.pdf")
    assert (
        command("binarize", "in.pdf", "-o", "out.pdf", "--keep-structure", "--pages", "2,4-5") == 0
    )
    output_of("qpdf", "--check", "out.pdf")
    assert b"PRIVATE" not in output_of("qpdf", "--qdf", "out.pdf", "-")
    for now, before in enumerate((2, 4, 5), 1):
        assert (by_poppler("out.pdf", 72, now) == by_poppler("in.pdf", 72, before)).all()
    return pikepdf.open("out.pdf")


def test_labels_follow_their_pages(book):
    ranges = [0, {"/S": Name.r}, 2, {"/S": Name.D, "/St": 7, "/P": "A-"}], [5, {"/P": "PRIVATE"}]
    book.Root.PageLabels = {"/Kids": [new(book, Nums=part) for part in ranges]}
    with trimmed(book) as pdf:
        assert [page.label for page in pdf.pages] == ["ii", "A-8", "A-9"]


@pytest.mark.parametrize("junk", [True, 3, "text", [1], Name.X])
def test_broken_labels_and_bookmarks_are_passed_over_as_viewers_do(book, junk):
    book.Root.PageLabels = {"/Nums": [0, {"/S": Name.r}, [junk], {}, 2, junk]}
    book.Root.Outlines = book.Root.Names = junk
    book.save("in.pdf")
    assert command("binarize", "in.pdf", "-o", "out.pdf", "--keep-structure", "--pages", "4") == 0
    with pikepdf.open("out.pdf") as pdf:
        assert [page.label for page in pdf.pages] == ["iv"]


@pytest.mark.parametrize("kind", ["direct", "action", "string", "name", "count"])
def test_bookmarks_and_links_follow_their_pages(book, kind):
    places = {mark(n): pikepdf.Array([p.obj, Name.Fit]) for n, p in enumerate(book.pages)}
    book.Root.Dests = {f"/{name}": place for name, place in places.items()}
    pairs = [part for name in sorted(places) for part in (name, {"/D": places[name]})]
    book.Root.Names = {"/Dests": {"/Kids": [new(book, Names=pairs)]}}
    book.Root.OpenAction = places[mark(0)]

    def target(number):
        name = mark(number)
        if kind == "action":
            return {"/A": {"/S": Name.GoTo, "/D": name}}
        ways = {"direct": places[name], "string": name, "name": Name(f"/{name}")}
        return {"/Dest": ways.get(kind, [number, Name.Fit])}

    with book.open_outline() as outline:
        items = [pikepdf.OutlineItem(mark(number), number) for number in range(6)]
        heading = pikepdf.OutlineItem("PRIVATE heading")
        items[0].children, items[3].children, heading.children = items[1:3], [items[4]], [items[5]]
        outline.root += [items[0], items[3], heading]
    for number, item in enumerate(items):
        del item.obj.Dest
        for key, value in target(number).items():
            item.obj[key] = value
    link = {"/Subtype": Name.Link, "/Rect": [0, 0, 9, 9], "/Border": [0, 0, 0]}
    book.pages[1].Annots = [link | target(number) for number in (2, 4)]
    with trimmed(book) as pdf:
        found = [(item.title, [c.title for c in item.children]) for item in pdf.open_outline().root]
        assert found == [("kept1", []), ("kept3", ["kept4"])]
        assert (pdf.Root.Outlines.Count, len(pdf.pages[0].Annots)) == (3, 1)
        assert "/OpenAction" not in pdf.Root
        assert set(pdf.Root.Dests.keys()) == {"/kept1", "/kept3", "/kept4"}
        assert list(pikepdf.NameTree(pdf.Root.Names.Dests)) == ["kept1", "kept3", "kept4"]
        if kind in ("direct", "count"):
            assert pdf.pages[0].Annots[0].Dest[0].objgen == pdf.pages[2].objgen


def test_form_values_go_with_their_last_widget(book):
    def widget(number, listed=True, **entries):
        made = new(
            book, Subtype=Name.Widget, Rect=[0, 0, 0, 0], P=book.pages[number].obj, **entries
        )
        book.pages[number].Annots = [*book.pages[number].get("/Annots", ()), *[made] * listed]
        return made

    def field(name, value, *kids):
        made = new(book, T=name, V=value, FT=Name.Tx, Kids=list(kids))
        for kid in kids:
            kid.Parent = made
        return made

    alone = [widget(n, T=f"f{n}", V=mark(n), FT=Name.Tx) for n in (0, 1)]
    nested = field("group", "", field("pin", "PRIVATE", widget(2)), field("town", "Ely", widget(3)))
    fields = [*alone, nested, field("both", "Ann", widget(0), widget(4))]
    fields.append(widget(5, listed=False, T="lost", V="PRIVATE", FT=Name.Tx))
    book.Root.AcroForm = {
        "/Fields": fields,
        "/CO": alone,
        "/XFA": book.make_stream(b"<a>PRIVATE</a>"),
    }
    book.Root.AcroForm.DA, book.Root.AcroForm.DR = "/F 9 Tf", book.pages[0].Resources
    note = new(book, Subtype=Name.Text, Rect=[0, 0, 0, 0], Contents="PRIVATE", F=2)
    book.pages[0].Annots.append(note)
    book.pages[1].Annots.append(new(book, Subtype=Name.Text, Rect=[0, 0, 0, 0], IRT=note, F=2))
    with trimmed(book) as pdf:
        form = pdf.Root.AcroForm
        assert [(f.T, f.V, len(f.get("/Kids", ()))) for f in form.Fields] == [
            ("f1", "kept1", 0),
            ("group", "", 1),
            ("both", "Ann", 1),
        ]
        assert len(form.CO) == 1


def test_tags_go_with_their_pages(book):
    whole = new(book, S=Name.Document)
    tags = [
        new(book, S=Name.Figure, P=whole, Pg=page.obj, K=0, Alt=mark(number), ID=mark(number))
        for number, page in enumerate(book.pages)
    ]
    across = [1, {"/Type": Name.MCR, "/Pg": book.pages[3].obj, "/MCID": 1}]
    whole.K = [*tags, new(book, S=Name.P, Pg=book.pages[2].obj, K=across, ActualText="PRIVATE")]
    parents = [part for number, tag in enumerate(tags) for part in (number, [tag])]
    names = [part for tag in tags for part in (tag.ID, tag)]
    book.Root.StructTreeRoot = new(
        book, K=whole, ParentTree={"/Nums": parents}, IDTree={"/Names": names}
    )
    for number, sheet in enumerate(book.pages):
        sheet.StructParents = number
    with trimmed(book) as pdf:
        root = pdf.Root.StructTreeRoot
        *figures, paragraph = root.K.K
        assert [tag.Alt for tag in figures] == ["kept1", "kept3", "kept4"]
        assert [kid.Pg.objgen for kid in paragraph.K] == [pdf.pages[1].objgen]
        assert list(root.ParentTree.Nums)[::2] == [1, 3, 4]


@pytest.mark.parametrize("one_list", [False, True])
def test_shared_resources_lose_what_only_dropped_pages_draw(book, one_list):
    resources = new(book, Font=book.pages[0].Resources.Font, XObject={}, Pattern={})
    for number, sheet in enumerate(book.pages):
        box = {"BBox": [0, 0, 144, 72], "Resources": resources}
        inner = book.make_stream(words(mark(number), y=30).encode(), Subtype=Name.Form, **box)
        outer = book.make_stream(
            b"/B%d Do /I%d Do" % (number, number), Subtype=Name.Form, BBox=box["BBox"]
        )
        tile = book.make_stream(words(mark(number), y=50).encode(), XStep=144, YStep=72, **box)
        tile.PatternType = tile.PaintType = tile.TilingType = 1
        resources.XObject[f"/A{number}"], resources.XObject[f"/B{number}"] = outer, inner
        resources.XObject[f"/I{number}"] = image(book, page((9, 9)), Note=mark(number))
        resources.Pattern[f"/P{number}"] = tile
        drawn = b"/A%d Do /Pattern cs /P%d scn 0 0 144 72 re f" % (number, number)
        sheet.Contents = book.make_stream(drawn)
    for sheet in book.pages:
        copied = {kind: dict(named.items()) for kind, named in resources.items()}
        sheet.Resources = resources if one_list else copied
    with trimmed(book) as pdf:
        assert len(pdf.pages[0].Resources.XObject) == 9


def test_the_shared_book(tmp_path):
    path, out = shared("awkward-books", "book.pdf"), tmp_path / "out.pdf"
    assert command("binarize", path, "-o", out, "--keep-structure", "--pages", "3-4") == 0
    assert b"PRIVATE-123" not in output_of("qpdf", "--qdf", out, "-")
    with pikepdf.open(out) as pdf:
        assert [page.label for page in pdf.pages] == ["7", "8"]
        assert [item.title for item in pdf.open_outline().root] == ["Chapter 3", "Chapter 4"]
