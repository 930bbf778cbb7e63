"""The manual's links, examples and lists agree with the product."""

import re
from pathlib import Path

import pytest

from models.refrigerant_data import REFRIGERANTS
from twin.config.loader import parse_site
from twin.equipment.refrigeration.chiller import Chiller
from twin.equipment.refrigeration.split import Split

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", text(page), re.DOTALL)[1]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", text(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text("README.md")] == []


def test_the_site_file_page_has_every_point_and_refrigerant():
    page = text("docs/site-file.md")
    assert parse_site(example("docs/site-file.md", "toml")).assets["ch1"].water_cooled
    assert [p for p in {*Chiller.point_names, *Split.point_names} if f"`{p}`" not in page] == []
    assert [name for name in REFRIGERANTS if name not in page] == []


def test_the_python_example_runs(cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("site.toml").write_text(example("docs/site-file.md", "toml"), encoding="utf-8")
    cli("simulate", "site.toml", "--out=commissioning.csv", "--days=9")
    cli("simulate", "site.toml", "--out=july.csv", "--days=3", "--fault=refrigerant_leak=0.3")
    exec(example("docs/analyze.md", "python"))
    out = capsys.readouterr().out
    assert "refrigerant_leak active" in out and "ch1 repair_leak" in out
