"""A project in the file format of KiCad 6, which later versions open too."""
