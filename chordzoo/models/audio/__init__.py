"""The architectures that read sound, one to a folder."""
