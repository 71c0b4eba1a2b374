"""CSV files and workbooks: reading them as people save them, and turning their rows into a scenario."""
