"""McFee and Bello (2017): a convolutional and recurrent network with structured targets."""
