"""Arrays in, frozen dataclasses out. Nothing here knows a file, a spec or a report."""
