"""A song's form: where its sections start, which of them are alike, and what they are called."""
