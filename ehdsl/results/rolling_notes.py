"""What the summary, the workbook and the report say about a rolling run."""

from __future__ import annotations

from ehdsl.diagnostics import counted, figure, listing
from ehdsl.results.figures import Json
from ehdsl.results.wording import amount

_ENDS = {
    "cyclic": "{}: the first window picks the starting level, and the last returns to it.",
    "final": "{}: only the last window must end at `final`.",
}


def rolling_notes(document: Json) -> list[str]:
    """Return sentences on the windows, on the stores at their ends, and on perfect foresight."""
    found = document.get("rolling")
    if not found:
        return []
    seen, kept = (f"{figure(found[key], 7)} h" for key in ("window_hours", "keep_hours"))
    notes = [f"Rolling horizon: {counted(found['windows'], 'window')} of {seen}, each keeping {kept}."]
    if found["windows"] == 1:
        notes = [f"Rolling horizon: one window of {seen} sees all the time."]
    elif found["stores"]:
        notes.append("What a store holds at a window's end is worth nothing to that window.")
        for kind, text in _ENDS.items():
            names = [name for name, end in found["stores"].items() if end == kind]
            notes += [text.format(f"For {listing(names, most=6)}")] * bool(names)
    if best := found.get("foresight"):
        unit, share = best["objective"]["unit"], best["loss_share"]
        proof = (
            f" (not proven optimal, gap {figure(100 * best['gap'], 2)}%)"
            if best["status"] != "optimal"
            else ""
        )
        worse = f"{amount(best['loss'], unit)}{f' ({figure(100 * share, 3)}%)' if share else ''} worse"
        notes.append(
            f"With perfect foresight: {amount(best['objective']['value'], unit, 7)}{proof}. "
            f"The rolling run is {worse if best['loss'] else 'as good'}."
        )
        if best["status"] == "optimal" and (gap := best["gap"] or 0) > max(1e-4, (share or 0) / 10):
            most = amount(best["loss"] + gap * abs(best["objective"]["value"]), unit, 3)
            notes.append(f"Within that solve's gap of {figure(100 * gap, 2)}%, it may be up to {most} worse.")
    return notes
