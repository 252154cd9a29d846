def refusal(answer, status):
    """The one problem of an answer that must have this status, as "field: message"."""
    assert answer.status_code == status, answer.text
    (problem,) = answer.json()["detail"]
    return f"{problem['field']}: {problem['message']}"
