"""Every file format. Nothing outside this package knows one."""
