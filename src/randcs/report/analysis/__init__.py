"""From rows to numbers: measures, settings, intervals, contours. Nothing here draws."""
