"""A scenario as the user edits it: its fields, what was typed into them, and changes to its rows. No Dash."""
