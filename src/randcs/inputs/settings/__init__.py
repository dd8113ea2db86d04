"""From a command line, a YAML file or Python's keywords to checked settings. Hydra stops here.

There are two ways in, `from_command` and `from_python`, and both take the same three steps:

1. **Read.** `overrides` and `yaml_file` turn what the user gave into overrides and layers of
   settings. `multirun` makes a list of overrides for each job.
2. **Compose.** `layers` decides what wins over what, and `composer` has Hydra put it together into
   one plain dict for each job.
3. **Check.** `grid` turns each dict into a sweep, or refuses it in a line. It takes the `problems`,
   and the study's `own_parts`.
"""
