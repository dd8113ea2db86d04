"""All that is Wong and Cheng's: their cells, stated figures, verdicts and theory."""
