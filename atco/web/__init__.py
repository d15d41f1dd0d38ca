"""`atco serve`: a thin server over the Python API, and a page that holds no rule logic."""
