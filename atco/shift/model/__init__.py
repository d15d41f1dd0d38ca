"""Cases, plans and results, with their validation, audit and fitness. It knows no file format."""
