"""Named figures of one subject, with the options that a page offers for each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from fleetcast.reporting.drawing.axes import Json
from fleetcast.reporting.drawing.canvas import Canvas
from fleetcast.reporting.errors import OptionError, UnknownNameError

Subject = TypeVar("Subject")
Choice = TypeVar("Choice")


@dataclass
class Options:
    """Reads what was asked for, and records what could have been."""

    asked: Mapping[str, Any]
    offered: list[Json] = field(default_factory=list)

    def choose(
        self,
        name: str,
        label: str,
        choices: Mapping[Choice, str],
        default: Choice | None = None,
        *,
        kind: str = "select",
        unavailable: tuple[Choice, ...] = (),
    ) -> Choice:
        """The choice asked for, else the default, else the first. Those that other options have made
        `unavailable` give the default too, so that a page may change one option at a time."""
        chosen = next(iter(choices)) if default is None else default
        by_text = {str(choice): choice for choice in choices}
        asked = self.asked.get(name)
        if asked is not None and str(asked) not in map(str, unavailable):
            if str(asked) not in by_text:
                known = list(by_text)
                listing = ", ".join(known if len(known) <= 16 else [*known[:2], "…", known[-1]])
                raise OptionError(name, f"must be one of {listing}; got {asked!r:.80}")
            chosen = by_text[str(asked)]
        if len(choices) > 1:
            listed = [{"value": str(choice), "label": text} for choice, text in choices.items()]
            self.offered.append(
                {"name": name, "label": label, "kind": kind, "value": str(chosen), "choices": listed}
            )
        return chosen


@dataclass(frozen=True)
class Chart(Generic[Subject]):
    """`draw(canvas, subject, **chosen)` takes what `choose(subject, options)` returns. Where `obstacle`
    gives a reason, the chart is not offered, and drawing it all the same shows that reason. All three
    see the subject through `view`, and `footnote` adds to the caption what that leaves out."""

    name: str
    title: str
    caption: str
    group: str
    draw: Callable[..., None]
    choose: Callable[[Subject, Options], Json] = lambda subject, options: {}
    obstacle: Callable[[Subject], str | None] = lambda subject: None
    view: Callable[[Subject], Subject] = lambda subject: subject
    footnote: Callable[[Subject], str] = lambda subject: ""
    wide: bool = False  # whether it deserves the full width of a page

    def entry(self, subject: Subject, asked: Mapping[str, Any]) -> tuple[Json, Json]:
        """What a page shows around the figure, and the arguments of `draw`."""
        options = Options(asked)
        shown = self.view(subject)
        chosen = {} if self.obstacle(shown) else self.choose(shown, options)
        caption = f"{self.caption} {self.footnote(subject)}".strip()
        described = {"name": self.name, "title": self.title, "caption": caption, "group": self.group}
        return described | {"wide": self.wide, "options": options.offered}, chosen


class Catalogue(Generic[Subject]):
    def __init__(
        self, *charts: Chart[Subject], caveat: Callable[[Subject], str] = lambda subject: ""
    ) -> None:
        """A `caveat` is written on every figure."""
        self.caveat = caveat
        self.charts = {chart.name: chart for chart in charts}

    def entries(self, subject: Subject) -> list[Json]:
        offered = (
            chart for chart in self.charts.values() if chart.group == "main" or not chart.obstacle(subject)
        )
        return [chart.entry(subject, {})[0] for chart in offered]

    def figure(self, subject: Subject, name: str, theme: str, asked: Mapping[str, Any] | None = None) -> Json:
        if name not in self.charts:
            raise UnknownNameError("figure", name, self.charts)
        chart = self.charts[name]
        canvas = Canvas(theme)
        entry, chosen = chart.entry(subject, asked or {})
        shown = chart.view(subject)
        if caveat := self.caveat(subject):
            canvas.remarks.append(caveat)
        if reason := chart.obstacle(shown):
            canvas.message(reason)
        else:
            chart.draw(canvas, shown, **chosen)
        figure = canvas.figure()
        figure["layout"]["meta"] = entry
        return figure

    def figures(self, subject: Subject) -> list[Json]:
        """Every figure on offer, in the light theme and with its default options."""
        return [self.figure(subject, entry["name"], "light") for entry in self.entries(subject)]
