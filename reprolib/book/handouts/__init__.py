"""Teaching handouts. pandoc turns executed notebooks into HTML and Typst, and Typst sets the PDFs."""
