"""What the audits of the five studies need beyond the library."""
