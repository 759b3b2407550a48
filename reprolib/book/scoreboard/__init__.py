"""The comparison with the studies: measured values, their errors, the conclusions and the pages."""
