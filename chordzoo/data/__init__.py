"""Labelled music: corpora, rendering, teachers and augmentation."""
