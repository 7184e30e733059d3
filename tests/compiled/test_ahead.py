import threading
import time

from uq.compiled.ahead import ahead, leaving_python


def test_the_block_waits_for_the_tracing_but_not_for_the_compiler():
    events, block_has_run = [], threading.Event()

    def prepare():
        time.sleep(0.05)
        events.append("traced")
        leaving_python()
        block_has_run.wait(5)
        events.append("compiled")

    with ahead(prepare):
        events.append("block")
        block_has_run.set()
    assert events == ["traced", "block", "compiled"]


def test_a_call_that_fails_does_not_hold_up_the_block():
    with ahead(int, "no number"):
        reached = True
    assert reached
