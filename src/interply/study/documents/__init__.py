"""A file or a dict in; tables whose keys are known out.

`files` decodes text and TOML, `entries` walks its tables and lists, and `record` writes a dict as text again.
"""
