"""What a run prints, whether the command or Python began it: progress, tables, failures."""
