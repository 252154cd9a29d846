"""What every request passes first, for the page and the API alike."""
