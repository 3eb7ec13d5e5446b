"""Runs HiGHS until it ends or a limit is reached, and prints its state as lines of JSON among its log.

HiGHS's own limit knows only the clock, and is overrun in long steps. So a thread ends the process.
"""

import json
import math
import os
import resource
import sys
import threading
import time

import highspy

SECONDS_BETWEEN_LINES = 60


def solve(load, wall_limit, cpu_limit):
    """Solve the model that `load` returns. The last line that starts with `{` is the result."""
    start, ended = time.perf_counter(), threading.Event()
    state = {"status": "building", "objective": None, "bound": None, "first_design": None}

    def seconds():
        return {"wall": round(time.perf_counter() - start, 1), "cpu": round(time.process_time(), 1)}

    def show(**changes):
        state.update(changes)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
            2**20 if sys.platform == "darwin" else 2**10
        )
        print(f"\n{json.dumps(state | seconds() | {'mib': round(peak)})}", flush=True)

    def watch():
        shown = 0.0
        while not ended.wait(0.25):
            now = seconds()
            if now["wall"] >= wall_limit or now["cpu"] >= cpu_limit:
                show(status="stopped")
                os._exit(0)
            if now["wall"] >= shown + SECONDS_BETWEEN_LINES:
                shown = now["wall"]
                show()

    def note_bound(event):
        if math.isfinite(event.data_out.mip_dual_bound):
            state["bound"] = event.data_out.mip_dual_bound

    def note_design(event):
        note_bound(event)
        show(
            objective=event.data_out.objective_function_value, first_design=state["first_design"] or seconds()
        )

    threading.Thread(target=watch, daemon=True).start()
    highs = load()
    highs.cbMipInterrupt.subscribe(note_bound)
    highs.cbMipLogging.subscribe(note_bound)
    highs.cbMipImprovingSolution.subscribe(note_design)
    show(status="solving")
    highs.run()
    ended.set()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        show(status=highs.modelStatusToString(highs.getModelStatus()))
        sys.exit(1)
    value = highs.getObjectiveValue()
    bound = highs.getInfo().mip_dual_bound if highs.getLp().integrality_ else value
    show(status="optimal", objective=value, bound=bound, first_design=state["first_design"] or seconds())
