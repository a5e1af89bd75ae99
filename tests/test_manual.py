# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's commands and code run, its links lead somewhere, and it leaves nothing out."""

import os
import re
import shlex
import subprocess
import sys

import pytest
import surface
from command import GR_WLAN, gr_wlan
from signals import B_AND_G, EXAMPLE, ROOT

PAGES = {
    str(path.relative_to(ROOT)): path.read_text()
    for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
}


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```$", PAGES[page], re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh|python")])
def test_the_commands_and_the_code_run(page, tmp_path, replay_radio, hackrf):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    hackrf()
    # Amaranth's Yosys takes long to fill its cache.
    env = {"XDG_CACHE_HOME": os.path.expanduser("~/.cache"), **os.environ, "HOME": str(tmp_path)}
    for language, text in blocks(page, "sh|python"):
        command = [sys.executable, "-c", text]
        if language == "sh":
            text = text.replace("--duration 2 ", "").replace("live ", "live --duration 0.01 ")
            text = text.replace("type=b200", "type=soapy,driver=uhd")
            text = re.sub(r"driver=(?!hackrf)\w+", rf"\g<0>,file={EXAMPLE}", text)
            script = f'gr_wlan() {{ {shlex.join(GR_WLAN)} "$@"; }}\n{text}'
            script = f'python3() {{ {shlex.quote(sys.executable)} "$@"; }}\n{script}'
            command = ["bash", "-e", "-o", "pipefail", "-c", script]
        result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert result.returncode == 0, text + result.stderr


@pytest.mark.parametrize(("page", "capture"), [("first-frames", EXAMPLE), ("dsss", B_AND_G)])
def test_the_first_frames_are_those_shown(page, capture):
    [(_, shown)] = blocks(f"docs/{page}.md", "text")
    assert gr_wlan("decode", capture).stdout.startswith(shown)


def anchors(text):
    titles = re.findall(r"^#+ (.*)", text, re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[page]):
        path = (ROOT / page).parent / target if target else ROOT / page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path.read_text()), f"{target}#{anchor}"


@pytest.mark.parametrize(
    ("pattern", "pages"),
    [
        (r"python (\w+)$", "python|blocks"),
        (r"python Frame\.(\w+)$", "python|contracts"),
        (r"python [a-z_]+\((\w+)\)", "python|blocks"),
        (r"command (?!extcap)\w+ (--\S+)$", "command"),
        (r"(?:tag|tag fields|count) (?!\w+_method)(\w+)$", "contracts"),
        (r"csi (\w+)$", "csi"),
        (r"method \w+ (\S+)$", "stages/.*"),
    ],
)
def test_the_reference_is_whole(pattern, pages):
    text = " ".join(t for page, t in PAGES.items() if re.fullmatch(rf"docs/({pages})\.md", page))
    words = set(re.findall(r"[-\w]+(?:\.\d+)?", " ".join(re.findall(r"`([^`\n]+)`", text))))
    names = {found[1] for fact in surface.recorded() if (found := re.match(pattern, fact))}
    assert names
    assert names <= words
