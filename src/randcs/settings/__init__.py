"""From a command line, a file or keywords to checked settings. Hydra stops here."""
