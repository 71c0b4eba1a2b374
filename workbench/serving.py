"""Start the server on the loopback address, and end its workers with it."""

import os
import secrets
import socket
import threading
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import urlencode

import uvicorn

from ..scenarios.bundled import examples
from ..scenarios.errors import InputError, spelt
from .folders import Folders
from .guards import Guards
from .jobs.queue import JobQueue

USUAL_PORT = 8740


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with suppress(InputError):
            return _listening(USUAL_PORT)
    try:
        return socket.create_server(("127.0.0.1", port or 0))
    except OSError as error:
        why = os.strerror(error.errno or 0)
        raise InputError(f"port {port} cannot be used ({why}). Give another, or --port 0 for any free one.") from None


def serve(source: str | None, port: int | None, opens_browser: bool) -> None:
    is_example = source is not None and spelt(source, examples()) in examples() and not os.path.isfile(source)
    file = None if source is None or is_example else Path(source).resolve()
    folders = Folders(Path.cwd(), file.parent if file else Path.cwd())
    # Otherwise a new Python process would import a numpy.py that lay in the user's folder.
    os.environ["PYTHONSAFEPATH"] = "1"
    with ExitStack() as stack:
        listener = stack.enter_context(_listening(port))
        queues = [JobQueue(folders) for _ in range(3)]
        for queue in queues:
            stack.callback(queue.close)
        queues[0].start_worker()
        # These take seconds to import, in which the first worker starts too.
        from .application import Application
        from .comparisons import Comparisons
        from .routes import routes
        from .starting import copy_of_example
        from .workspace import Workers

        application = Application(folders, Workers(Comparisons(queues[0]), *queues[1:]))
        if is_example:
            file = Path(copy_of_example(spelt(source or "", examples()), folders)["file"])
        elif file is not None and not file.is_file():
            raise InputError(f"{source}: there is no such file or bundled example. Leave it out to choose on screen.")
        opened = {"file": application.workspace(file).draft.file.as_posix()} if file else {}
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        address = f"http://127.0.0.1:{port}/?{urlencode({'token': token, **opened})}"
        print(address, flush=True)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        app = Guards(routes(application, token), token, port or 0)
        config = uvicorn.Config(
            app, log_level="warning", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=1
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run(sockets=[listener])
