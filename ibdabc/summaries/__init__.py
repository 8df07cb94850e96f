"""Statistics of a sample: correlograms, allele counts and the classical estimators."""
