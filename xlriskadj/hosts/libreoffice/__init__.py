"""LibreOffice Calc as a host.

A formula calls a generated Basic wrapper (`_basic`), which calls a script in LibreOffice's own Python
(`_bridge`), which passes the cells over a pipe to our interpreter (`_server`).
"""
