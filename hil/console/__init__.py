"""The live console: a page that shows a real-time run, and has buttons to break it.

The page is served by a process of its own, which asks the bench for one snapshot at a time.
So nothing queues up in the control loop, whatever a browser does.
"""

from hil.console.attachment import Console
from hil.run.session import Session


def attach_console(session: Session, open_browser: bool) -> None:
    console = Console(session, open_browser)
    session.options.attachments.append(console.beside)
    session.on_summary.append(console.conclude)
