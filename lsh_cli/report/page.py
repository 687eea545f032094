"""A view's page as one HTML file, with everything escaped and nothing fetched."""

import base64
import hashlib
from importlib import resources
from typing import TextIO

from jinja2 import Environment, FunctionLoader, StrictUndefined

from lsh_cli.report.escape import masked, printable
from lsh_cli.report.view import PageView
from lsh_cli.version import VERSION


def write(out: TextIO, view: PageView) -> None:
    template, styles, values, script = view.page()
    environment = Environment(
        loader=FunctionLoader(_asset),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    environment.filters.update(printable=printable, masked=masked)
    style, code = "".join(map(_asset, styles)), script and _asset(script)
    policy = f"default-src 'none'; base-uri 'none'; form-action 'none'; style-src {_allowed(style)}"
    if code:
        policy += f"; script-src {_allowed(code)}"
    page = environment.get_template(template)
    out.writelines(
        page.generate(style=style, script=code, policy=policy, version=VERSION, **values)
    )
    out.write("\n")


def _asset(name: str) -> str:
    return (resources.files("lsh_cli") / "report" / "templates" / name).read_text("utf-8")


def _allowed(source: str) -> str:
    """The content security policy's name for exactly this style or script."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
