"""Changes to training music. Those to sound are made once and cached; those to features are drawn for each clip."""
