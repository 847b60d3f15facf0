"""The CRNN of McFee and Bello (2017) with a flat head, as the BTC paper compares with it."""
