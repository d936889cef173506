"""Print: matplotlib, LaTeX and tables, and the files that a view is exported as."""
