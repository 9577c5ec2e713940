"""A report in a real browser. ECOSTAB_REPORT names one that has claims and an own experiment."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

PROBE = """<body><iframe src="{report}" style="width: {width}px; height: 800px" onload='
  const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  all("details").forEach(each => each.open = true);
  document.body.textContent = "FOUND" + JSON.stringify({{
    headings: all("h2").map(each => each.textContent),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: all("figure img").map(each => [each.naturalWidth, each.width, each.alt.length]),
    captions: all("figcaption").length,
    verdicts: all(".claim .verdict").length,
    dead: all("a").filter(a => a.hash && !page.getElementById(a.hash.slice(1))).map(a => a.hash),
    fetched: all("[src], link").filter(each => !each.src?.startsWith("data:")).length,
  }}) + "END";
'></iframe></body>"""


@pytest.mark.parametrize("width", [1300, 375])
def test_the_report_is_whole_and_fits_the_window(tmp_path, width):
    report = Path(os.environ["ECOSTAB_REPORT"]).resolve()
    alone = Path(shutil.copy(report, tmp_path))
    (tmp_path / "probe.html").write_text(PROBE.format(report=alone.as_uri(), width=width))
    browser = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])))
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " no-sandbox" * (os.geteuid() == 0)
    command = [
        browser,
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path}/user",
    ]
    page = subprocess.run(
        [*command, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    )
    found = json.loads(html.unescape(re.search("FOUND({.*})END", page.stdout)[1]))

    assert (found["headings"][0], found["headings"][-1]) == ("Which claims hold", "Data and credit")
    assert found["verdicts"] == len(report.with_name("claims.csv").read_text().splitlines()) - 1
    assert len(found["images"]) == found["captions"] == len(list(report.parent.rglob("*.png")))
    assert all(
        natural > 0 and 0 < shown <= width and alt for natural, shown, alt in found["images"]
    )
    assert (found["overflow"], found["dead"], found["fetched"]) == (0, [], 0)
