"""Build the site with Sphinx, and check its links. Any warning or broken link fails the build.

Usage: python -m tools.website [FOLDER]; by default site/.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from sphinx.cmd.build import build_main

from tools.website.links import broken_links
from tools.website.pages import ROOT, write_pages


def build(target: Path) -> int:
    if target.exists() and any(target.iterdir()) and not (target / "searchindex.js").exists():
        sys.exit(f"{target} holds files that are not an earlier site. Move them away first.")
    with TemporaryDirectory() as folder:
        source, html = Path(folder, "source"), Path(folder, "html")
        write_pages(source)
        options = ["--quiet", "--fail-on-warning", "--doctree-dir", str(Path(folder, "trees"))]
        if build_main([*options, "--conf-dir", str(Path(__file__).parent), str(source), str(html)]):
            return 1
        if broken := broken_links(html):
            print("Broken links:", *broken, sep="\n", file=sys.stderr)
            return 1
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(html, target)
    print(f"Open {target / 'index.html'}")
    return 0


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "site"))
