"""What every architecture inherits, and how models are loaded and saved."""
