"""The manual's links, examples and lists agree with the product."""

import json
import re
import shlex
import shutil
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pytest
from standardwebhooks import Webhook

import twin
from twin.equipment.registry import KINDS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
MOST_WORDS = 20_000


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text(page), re.DOTALL)


def prose(page):
    return re.sub(r"```.*?```", "", text(page), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links():
    for page in PAGES:
        for link in sorted(set(re.findall(r"\]\((?!http)([^)]*)\)", prose(page)))):
            yield pytest.param(page, link, id=f"{page.name}:{link}")


@pytest.mark.parametrize(("page", "link"), list(links()))
def test_links_lead_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    assert target.exists()
    assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    paths = [page.relative_to(ROOT).as_posix() for page in PAGES[1:]]
    assert [path for path in paths if f"({path})" not in text("README.md")] == []


def test_the_manual_is_short():
    assert sum(len(text(page).split()) for page in PAGES) < MOST_WORDS


def test_the_benchmarks_that_the_manual_names_exist():
    named = {name for page in PAGES for name in re.findall(r"benchmarks\.([a-z_]+)", text(page))}
    assert named and named <= {path.stem for path in (ROOT / "benchmarks").glob("*.py")}


def test_the_picture_has_the_layers_of_the_import_contract():
    contracts = tomllib.loads(text("pyproject.toml"))["tool"]["importlinter"]["contracts"]
    (layers,) = [each["layers"] for each in contracts if each.get("containers") == ["twin"]]
    names = re.findall(r'class="name"[^>]*>([^<]*)<', text("docs/images/architecture.svg"))
    drawn = names[names.index("twin") + 1 : names.index("connectors")]
    assert len(drawn) == len(layers)
    for layer, row in zip(layers, drawn, strict=True):
        assert set(layer.split(" | ")) <= set(row.split(" | "))


def test_every_fault_and_action_is_described():
    sites = [twin.load_site(path) for path in (ROOT / "examples").glob("*.toml")]
    assets = [asset for site in sites for asset in site.assets.values()]
    assert {asset.kind for asset in assets} == set(KINDS)
    faults = [fault for asset in assets for fault in asset.faults()]
    described = text("docs/reference/diagnosis.md") + text("docs/reference/plant.md")
    assert {fault.name for fault in faults if f"`{fault.name}`" not in described} == set()
    jobs = text("docs/reference/maintenance.md")
    assert {fault.action for fault in faults if f"`{fault.action}`" not in jobs} == set()


def test_the_guides_commands_do_what_they_say(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")

    def follow(page, only=""):
        lines = "".join(examples(f"docs/guide/{page}.md", "sh")).splitlines()
        printed = ""
        for line in lines:
            if line.startswith(f"hvac-twin {only}"):
                code, out, err = cli(*shlex.split(line)[1:])
                assert code == 0, f"{line}: {err}"
                printed += out
        return printed

    assert "chiller-2 (chiller): FAULT" in follow("first-diagnosis")
    assert "chiller-2: fault, Condenser fouling" in follow("going-live", only="import")
    assert "Clean the condenser" in follow("acting-on-a-finding")
    plan = json.loads(cli("plan", "site.toml", "--json").out)
    assert (plan["recommendations"], len(plan["verifications"])) == ([], 1)


def test_the_analysis_example_runs(cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    site = "\n".join(examples("docs/reference/site-file.md", "toml"))
    Path("site.toml").write_text(site, encoding="utf-8")
    cli("simulate", "site.toml", "--out=commissioning.csv", "--start=2026-06-01", "--days=9")
    leak = "--fault=refrigerant_leak=0.3"
    cli("simulate", "site.toml", "--out=july.csv", "--start=2026-07-01", "--days=3", leak)
    (example,) = examples("docs/reference/api.md", "python")
    exec(example)
    out = capsys.readouterr().out
    assert "refrigerant_leak active" in out and "ch1 repair_leak" in out


def test_the_cycle_example_runs(capsys):
    (example,) = examples("docs/reference/models.md", "python")
    assert "from twin.refrigerant_cache import load_refrigerant" in example
    exec(example)
    healthy, *_, leaking = map(float, capsys.readouterr().out.strip("[]\n").split())
    assert 0 < leaking < healthy < 22


def test_the_webhook_example_runs():
    secret, body, now = "whsec_" + "A" * 32, '{"type": "test"}', datetime.now(UTC)
    headers = {
        "webhook-id": "1",
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(secret).sign("1", now, body),
    }
    names = {"secret": secret, "request_body": body, "request_headers": headers}
    (example,) = examples("docs/reference/alerts.md", "python")
    exec(example, names)
    assert names["event"] == {"type": "test"}
