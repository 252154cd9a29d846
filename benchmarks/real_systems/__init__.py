"""The `france` and `germany` presets beside real years. Each script takes the folder of published files."""
