"""The live console: a page that shows a real-time run, and has buttons to break it.

The page is served by a process of its own, which asks the run for one snapshot at a time.
So nothing queues up in the control loop, whatever a browser does.
"""

from hil.console.attachment import ConsoleAttachment
from hil.run.session import Session


def attach_console(session: Session, open_browser: bool) -> None:
    console = ConsoleAttachment(session, open_browser)
    session.options.attachments.append(console.beside)
    session.on_summary.append(console.conclude)
