"""Self-contained HTML pages, from the Jinja templates beside this file."""
