"""Labelled sound: corpora, rendering, teachers and augmentation."""
