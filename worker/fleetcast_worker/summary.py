"""What the history shows of a result."""

from fleetcast.power import Result
from fleetcast.reporting import headline


def summarise(result: Result) -> dict[str, str]:
    """Fields of the run's record."""
    answer = headline(result)
    gain = next(number["text"] for number in answer["numbers"] if number["key"] == "gain")
    return {"decision": answer["build_now"]["text"], "gain": gain}
