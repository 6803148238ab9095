import itertools
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright
from support import (
    DEPARTMENT,
    hybrid_instance,
    planning_instance,
    random_allocations,
    reference_score,
    result_with,
)

import jaxalloc
from jaxalloc import Area, Constraint, Entity, Instance


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page offline. Any error, dialog or further request fails the test."""
    page, trouble = browser.new_page(offline=True), []
    for event in ("pageerror", "dialog", "console"):
        page.on(event, lambda what: trouble.append(what))
    page.on("request", lambda request: request.url.endswith("report.html") or trouble.append(request.url))

    def open_page(result):
        result.save(tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_page
    page.close()
    assert not trouble


def figures(page):
    return [float(text.split()[0].replace(",", "")) for text in page.locator("#figures dd").all_inner_texts()]


def test_choosing_comparing_searching_and_printing(opened):
    result = jaxalloc.solve(jaxalloc.read(DEPARTMENT), evaluations=100_000)
    page, instance, (first, second, *_) = opened(result), result.instance, result.front
    assert figures(page)[:3] == [result.best.f1, result.best.f2, result.best.total]

    page.keyboard.press("Tab")
    page.keyboard.press("Home")
    assert figures(page)[:2] == [first.f1, first.f2]
    page.keyboard.press("ArrowRight")
    assert figures(page)[:2] == [second.f1, second.f2]
    assert (
        sum(float(text.split()[0]) for text in page.locator("#rules td:nth-child(3)").all_text_contents())
        == second.f2
    )
    assert (
        sum(float(text.split()[-2]) for text in page.locator(".floor h3 small").all_text_contents())
        == second.f1
    )
    movers = page.locator("#changes table").first.locator("tbody tr")
    assert movers.count() == (second.allocation != instance.today).sum()
    page.select_option("#other", "0")
    assert movers.count() == (second.allocation != first.allocation).sum()

    page.locator("#chart circle.apart").click()
    assert tuple(figures(page)[:2]) == reference_score(instance, instance.today)[:2]
    page.fill("#search", "zoe muller")
    room = instance.entities[instance.entity_index["Zoë Müller"]].current
    assert room in page.inner_text("#found") and page.locator(".room h4 bdi").all_text_contents() == [room]

    page.emulate_media(media="print")
    assert not page.is_visible("#plan") and page.is_visible("#chart") and page.pdf().startswith(b"%PDF")


def test_names_stay_text(opened):
    names = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(1)>", "{{ 1 + 1 }}", "<!--"]
    instance = Instance(
        [Entity(name, 1) for name in names],
        [Area(name, 9, floor=name) for name in names],
        [Constraint("apart", *names[:2])],
        name=names[1],
    )
    page = opened(result_with(instance, [[0] * 4]))
    assert page.locator(".room li bdi").all_text_contents() == names and names[1] in page.inner_text("h1")


def test_5000_entities(opened):
    instance, planted = jaxalloc.generate(5000, seed=1)
    page = opened(result_with(instance, [planted]))
    assert (
        page.locator(".room li").count() == 5000 and figures(page)[0] == reference_score(instance, planted)[0]
    )
    page.fill("#search", "entity 4321")
    assert f"room {np.array(planted)[4321]} " in page.inner_text("#found")


@pytest.mark.parametrize("make", [planning_instance, hybrid_instance])
@pytest.mark.parametrize("seed", range(3))
def test_a_persons_other_rooms_are_costed_as_the_reference_does(opened, make, seed):
    instance = make(seed, 8, 6)
    allocation = random_allocations(instance, seed=seed)
    page, before = opened(result_with(instance, [allocation])), reference_score(instance, allocation)
    for entity in range(8):
        moves = page.evaluate(f"relocations(plans[0], {entity})")
        assert len(moves) >= 4
        for move in moves:
            after = reference_score(instance, np.where(np.arange(8) == entity, move["area"], allocation))
            assert (move["f1"], move["f2"]) == pytest.approx((after[0] - before[0], after[1] - before[1]))


def test_tiles_colours_people_and_the_curve(opened):
    result = jaxalloc.solve(jaxalloc.read(DEPARTMENT), evaluations=100_000, close="309")
    page = opened(result)
    widths = {
        room.locator("h4 bdi").text_content(): room.bounding_box()["width"]
        for room in page.locator(".floor").first.locator(".room").all()
    }
    assert widths["G02"] / widths["G09"] == pytest.approx(60 / 15, rel=0.02)
    assert page.locator(".room.closed h4 bdi").all_text_contents() == ["309"] and "m²" in page.inner_text(
        "#fullest"
    )
    page.select_option("#colour", label="role")
    assert "Professor" in page.text_content("#legend")
    page.fill("#search", "vera")
    page.locator(".room [data-entity]", has_text="Vera Horvat").click()
    assert "forced move" in page.inner_text("#person") and "should share a room" in page.inner_text("#person")
    page.keyboard.press("Escape")
    page.locator("#curve circle.point").first.dispatch_event("click")
    assert figures(page)[2:] == [result.moves_curve[0].total, result.moves_curve[0].moves]
    boxes = [label.bounding_box() for label in page.locator("#chart .label").all()]
    for a, b in itertools.combinations(boxes, 2):
        assert any(
            a[at] + a[size] <= b[at] or b[at] + b[size] <= a[at]
            for at, size in (("x", "width"), ("y", "height"))
        )
