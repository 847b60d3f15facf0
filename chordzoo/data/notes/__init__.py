"""Labelled scores and MIDI: corpora and augmentation."""
