"""The viewer: static files that are copied into every release, and an atlas's front page."""

import base64
import hashlib
import re
from functools import cache
from pathlib import Path
from urllib.parse import quote

from rjsmin import jsmin  # type: ignore[import-untyped]

from publish.viewer.bundling import bundles
from publish.viewer.charts import installed_uplot

__all__ = ["atlas_page", "viewer_files"]

_HERE = Path(__file__).parent
_STYLES_IN_CASCADE_ORDER = ("theme", "page", "controls", "charts", "children", "tables", "map", "atlas")


def viewer_files() -> dict[str, bytes]:
    """Return the viewer's files by their paths in a release: "index.html" and "viewer/..."."""
    uplot = installed_uplot()
    return {f"viewer/{name}": script for name, script in _scripts("main.js").items()} | {
        "index.html": (_HERE / "index.html").read_bytes(),
        "viewer/icon.svg": (_HERE / "icon.svg").read_bytes(),
        "viewer/viewer.css": b"\n".join([uplot.style, _styles()]),
        "viewer/uplot/uplot.js": uplot.copyright + jsmin(uplot.script),
        "viewer/uplot/LICENSE.txt": uplot.copyright + b"\n" + uplot.terms,
    }


def atlas_page(without_script: str) -> bytes:
    """Return an atlas's index.html, around the markup that a reader without JavaScript gets.

    It holds its own script and styles, so it does not depend on the version that wrote any of the trees.
    """
    (script,), styles = _scripts("atlas/front.js").values(), _styles()
    page = (_HERE / "index.html").read_text(encoding="utf-8")
    for kind, content in (("script", script), ("style", styles)):
        digest = base64.b64encode(hashlib.sha256(content).digest()).decode()
        page = page.replace(f"{kind}-src 'self'", f"{kind}-src 'sha256-{digest}'")
    icon = "data:image/svg+xml," + quote((_HERE / "icon.svg").read_text(encoding="utf-8"))
    page = page.replace("img-src 'self'", "img-src data:").replace("viewer/icon.svg", icon)
    page = page.replace("Find a region", "Choose a place")
    start, _, middle, _, end = re.split(
        r'(?s)(<link rel="stylesheet".*</script>|<p class="if-stuck">.*?</p>)', page
    )
    inline = f'<style>{styles.decode()}</style><script type="module">{script.decode()}</script>'
    return f'{start}{inline}{middle}<div class="if-stuck">{without_script}</div>{end}'.encode()


def _styles() -> bytes:
    return b"\n".join((_HERE / "styles" / f"{name}.css").read_bytes() for name in _STYLES_IN_CASCADE_ORDER)


@cache
def _scripts(entry: str) -> dict[str, bytes]:
    modules = {
        path.relative_to(_HERE / "modules").as_posix(): path.read_text(encoding="utf-8")
        for path in (_HERE / "modules").rglob("[!.]*.js")
    }
    return bundles(modules, entry)
