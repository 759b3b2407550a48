"""Tables and figures as a journal prints them: LaTeX and Word, PDF and SVG."""
