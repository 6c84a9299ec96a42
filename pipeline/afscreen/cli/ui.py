"""``afscreen ui``."""

from typing import Annotated

import typer

from afscreen.progress import say


def ui(port: Annotated[int, typer.Option(min=1, max=65535, metavar="N", help="Port on 127.0.0.1.")] = 5000) -> None:
    """Browse and compare this project's runs in MLflow's web interface."""
    from afscreen.tracking.server import become_ui
    from afscreen.tracking.store import main_project, shown_uri, team_uri

    project = main_project()
    if team_uri().startswith(("http://", "https://")):
        say("afscreen: MLFLOW_TRACKING_URI names a server, which has its own interface. Open it in a browser:")
        print(shown_uri(project))
    else:
        become_ui(project, port)
