"""Charts that were saved and perhaps corrected: read back, and put on their recordings."""
