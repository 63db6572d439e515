import traceback

import pytest

from railfleet.pipeline.cluster.connection import plain_cause


def traceback_of(message, cause=None):
    try:
        raise RuntimeError(message) from cause
    except RuntimeError as error:
        return error, traceback.format_exc()


@pytest.mark.parametrize("cause", [None, traceback_of("an earlier error")[0]])
def test_an_error_from_the_head_is_told_without_its_traceback(cause):
    _, text = traceback_of("The server failed.\nSee its log.", cause)
    error = ConnectionAbortedError(f"Initialization failure from server:\n{text}")
    assert plain_cause(error) == "RuntimeError: The server failed. See its log."


def test_an_error_with_no_traceback_is_told_whole():
    assert plain_cause(ConnectionError("  no answer\n  from the head")) == "no answer from the head"
