"""The bench's process: it serves the tests of one pytest session, a step at a time."""

import faulthandler
import pickle
import traceback
from typing import Any

from hil.errors import BenchError, InputError
from hil.processes.child import Parent
from hil.pytest_plugin.steps import Steps
from pytest_vobc.messages import Failure, Request, plain


def serve(parent: Parent) -> None:
    tests: dict[int, Steps] = {}
    while True:
        request: Request = parent.inbox.get()
        if request.test not in tests:
            # pytest asks again before it has its answer only if it has stopped waiting for that.
            tests[request.test] = Steps(is_abandoned=lambda: not parent.inbox.empty())
        parent.send(_answer(tests[request.test], request))
        if not tests[request.test].is_open:
            del tests[request.test]


def _answer(steps: Steps, request: Request) -> Any:
    try:
        return plain(getattr(steps, request.step)(*_arguments(request)))
    except Exception as error:
        for kind in (AssertionError, InputError, BenchError):
            if isinstance(error, kind) and str(error):
                return Failure(kind.__name__, str(error))
        return Failure("BenchError", f"The bench broke: {error!r}", traceback.format_exc())


def _arguments(request: Request) -> Any:
    try:
        return pickle.loads(request.arguments)
    except Exception as error:
        raise InputError(
            f"bench.{request.step}: an argument cannot be sent to the bench's process: {error}"
        ) from None


if __name__ == "__main__":
    faulthandler.enable()
    serve(Parent())
