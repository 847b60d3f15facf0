"""Fine-tuning a model for audio on little, imperfect data, and checking that it helped."""
