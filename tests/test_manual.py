"""The manual's worked examples run as they are written, and print what it says that they print."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def run(folder, *pages):
    """Run the pages' shell examples in an empty folder, check the output that they quote, and return all."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = str(listener.getsockname()[1])
    script = "".join(block for page in pages for block in blocks(page, "sh")).replace("8000", port)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", f"trap 'jobs -p | xargs -r kill' EXIT\n{script}"],
        cwd=folder,
        env=os.environ | {"PATH": path, "no_proxy": "127.0.0.1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    for line in "".join(block for page in pages for block in blocks(page, "text")).splitlines():
        assert line in done.stdout
    return done.stdout


def test_the_epidemiologists_example(tmp_path):
    assert "warning" not in run(tmp_path, "guides/spreadsheet.md")
    assert len((tmp_path / "forecast.csv").read_text().splitlines()) == 1 + 2 * 4


def test_the_outbreak_investigators_example(tmp_path):
    assert "no pathogen is named" not in run(tmp_path, "guides/line-list.md")
    assert "case_rt" in (tmp_path / "rt.csv").read_text().partition("\n")[0]


def test_the_operators_example(tmp_path):
    said = run(tmp_path, "guides/operator.md")
    assert "nothing to publish" in said and "--allow vanished" in said and "(1 computed, 1 reused" in said
    assert json.loads((tmp_path / "tree/current/manifest.json").read_text())["rerun"] is None


def test_the_front_ends_example_and_the_trees_response(tmp_path):
    if not (shutil.which("node") and shutil.which("curl")):
        pytest.skip("the example needs Node and curl")
    response = json.loads(run(tmp_path, "guides/front-end.md", "tree.md").splitlines()[-1])

    def holds(whole, part):
        if isinstance(part, dict):
            return all(holds(whole[name], value) for name, value in part.items())
        return whole == (pytest.approx(part, rel=0.01) if isinstance(part, float) else part)

    assert holds(response, json.loads(blocks("tree.md", "json")[0]))


@pytest.mark.parametrize("method", ["cori", "murrell", "sirb"])
def test_a_methods_example(tmp_path, method):
    assert run(tmp_path, f"methods/{method}.md").count(f",{method},cases,") > 20


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for path, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / path if path else page
            titles = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8")) if anchor else []
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((page.name, path, anchor))
    assert broken == []
