"""Users' files, and one method run on them."""
