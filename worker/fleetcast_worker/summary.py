"""What the history shows of a result."""

from fleetcast.power import Result
from fleetcast.reporting import headline


def summarise(result: Result) -> dict[str, str]:
    """Fields of the run's record."""
    if not result.settled:
        return {"decision": "No advice: the training has not settled", "settled": "false"}
    answer = headline(result)
    first = answer["numbers"][0]
    gain = next(number for number in answer["numbers"] if number["key"] == "gain")
    return {
        "decision": answer["build_now"]["text"],
        "gain": gain["text"],
        "key_figure": f"{first['label']}: {first['text']}",
    }
