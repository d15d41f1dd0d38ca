"""Plans for people: in a terminal, as a chart, as a page and as a workbook."""
