import re
import shlex
import shutil

import pytest
import yaml
from gnuradio import ncofdmim as im
from support.commands import ncofdmim
from support.isolation import compile_flowgraphs, device, isolated, scenario
from support.paths import ROOT

PAGES = pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)


@PAGES
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        if target.startswith("https://"):
            continue
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("name", ["python.md", "results.md", "tutorial.md"])
def test_python_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / name).read_text(), re.DOTALL)
    exec(example, {})


@pytest.mark.long
def test_the_tutorials_commands_run(tmp_path):
    shutil.copy(ROOT / "LICENSE", tmp_path)
    commands = re.findall(
        r"^ncofdmim (.*LICENSE.*|rx .*)", (ROOT / "docs/tutorial.md").read_text(), re.M
    )
    assert len(commands) == 4
    for command in commands:
        (tmp_path / "copy").unlink(missing_ok=True)
        process = ncofdmim(
            *shlex.split(command.replace("type=b200", device())), **isolated(tmp_path)
        )
        assert process.returncode == 0, process.stderr
        if "copy" in command:
            assert (tmp_path / "copy").read_bytes() == (ROOT / "LICENSE").read_bytes()


def test_the_tutorials_flowgraphs_do_what_it_says(tmp_path):
    compile_flowgraphs(tmp_path, *ROOT.glob("docs/tutorial/*.grc"))
    flat, plain = scenario(tmp_path, "crest_factors", "five_blocks", radio=False)
    assert flat < 1.36 and plain == pytest.approx(24**0.5, rel=0.05)
    clean, noisy = scenario(tmp_path, "errors_by_noise", "five_blocks", radio=False)
    assert clean == 0 and 0.02 < noisy < 0.1
    assert scenario(tmp_path, "rescued_by_far", "first_packets", radio=False) == ["normal", "far"]


def test_every_file_gives_the_same_version():
    for name in ("CITATION.cff", "MANIFEST.yml"):
        assert yaml.safe_load((ROOT / name).read_text())["version"] == im.__version__
    assert f"({im.__version__})" in (ROOT / "debian/changelog").read_text().splitlines()[0]
    assert im.__version__ in (ROOT / "CHANGELOG.md").read_text()
