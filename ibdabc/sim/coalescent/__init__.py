"""The engines that follow the sample's genes back in time."""
