"""What a report says in words: captions, cautions, tables, LaTeX, CSV and the page."""
