import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LISTINGS = [
    pytest.param(listing, id=page.name)
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    for listing in re.findall(r"^```python\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
]


@pytest.mark.parametrize("listing", LISTINGS)
def test_a_listing_runs_and_prints_results(listing, tmp_path):
    script = tmp_path / "listing.py"
    script.write_text(listing)
    ended = subprocess.run([sys.executable, script], cwd=ROOT, capture_output=True, text=True, check=False)
    assert ended.returncode == 0 and "value" in ended.stdout, ended.stderr
