"""What the user gives: `settings` from a command, a YAML file or Python, and data in `files`."""
