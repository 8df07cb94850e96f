"""Looking for what a pipeline or the sampling has done to the data, before inferring from them."""
