"""Each part of a finding, drawn for a page, the paper or a notebook."""
