"""`arnold-mzn serve`"""

from __future__ import annotations

import threading
from pathlib import Path

import click

from arnold_mzn.cli import options


@click.command()
@click.argument("path", required=False, default=".", type=options.PATH)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="By default, a free one."
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(path: Path, port: int, no_browser: bool) -> None:
    """Review the rules and make the next plan, on a page in your browser.

    PATH is an empty folder, a project of `init`, or a model with its examples beside it. Only this
    computer can reach the page, and only at the address that is printed.
    """
    import webbrowser

    from arnold_mzn.solvers.driver.program import installed
    from arnold_mzn.web.server import PageServer

    installed()
    server = PageServer(path, port)
    click.echo(server.address)
    options.tell(["Every change is saved at once. Ctrl-C closes the page."])
    if not no_browser:  # a browser in the terminal would wait for the server
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    server.run()
