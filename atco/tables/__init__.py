"""Reading any sheet into cells, and writing any file safely."""
