"""The headline for a terminal and for a notebook."""

from html import escape
from typing import Any

from fleetcast.power.result import Result
from fleetcast.reporting.answer import headline
from fleetcast.reporting.measures import run_title


def headline_text(result: Result, *, warnings: bool = True) -> str:
    """The answer in plain lines, the order first."""
    answer = headline(result)
    lines = [answer["build_now"]["text"], answer["build_now"]["detail"]]
    lines += [f"{one['label']}: {one['text']} ({one['detail']})" for one in answer["numbers"] if one["main"]]
    lines += _remarks(answer)
    lines.append(f"{run_title(result)}. {answer['solver']['text']}")
    if warnings:
        lines += [f"Warning: {warning}" for warning in answer["warnings"]]
    return "\n".join(lines)


def headline_html(result: Result) -> str:
    """The answer as a piece of HTML with no scripts, which takes the look of the notebook around it."""
    answer = headline(result)
    rows = [
        f"<tr><th>{escape(one['label'])}</th><td>{escape(one['text'])}</td><td>{escape(one['detail'])}</td></tr>"
        for one in answer["numbers"]
        if one["main"]
    ]
    parts = [
        f"<p>{escape(run_title(result))}. {escape(answer['solver']['text'])}</p>",
        f"<h3>{escape(answer['build_now']['text'])}</h3>",
        f"<p>{escape(answer['build_now']['detail'])}</p>",
        f"<table>{''.join(rows)}</table>",
        *(f"<p>{escape(remark)}</p>" for remark in _remarks(answer)),
        *(f"<p><strong>Warning.</strong> {escape(warning)}</p>" for warning in answer["warnings"]),
    ]
    return f"<div>{''.join(parts)}</div>"


def _remarks(answer: dict[str, Any]) -> list[str]:
    remarks = [one["text"] for one in answer["targets"] + answer["plans"]]
    if bound := answer["bound"]:
        remarks.append(f"{bound['text']}. {bound['detail']} {bound['help']}")
    if options := answer["options_today"]:
        remarks.append(options["text"])
    return remarks + answer["signposts"]
