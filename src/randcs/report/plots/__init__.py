"""From numbers to a matplotlib `Figure`."""
