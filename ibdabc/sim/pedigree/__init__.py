"""The engine for SNP panels: it simulates the kinship of each pair, and no loci."""
